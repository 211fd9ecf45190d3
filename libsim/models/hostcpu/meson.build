hostcpu_inc = include_directories('.')
guest_process_sources = files('guest_process.c', 'system_calls.c')
libsim_sources += guest_process_sources + files('address_map.c', 'annotation_1.c', 'crash.c',
  'hostcpu.c', 'library.c', 'library_hart.c', 'os.c', 'program.c', 'program_call.c',
  'program_hooks.c')
libsim_deps += dl_dep
