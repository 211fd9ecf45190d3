core_sources += files('file_list.c', 'platform.c', 'timer.c')

symbol_sources = files(
  'symbols.c',
  'symbols/binaries.c',
  'symbols/debug_file.c',
  'symbols/demangle.c',
  'symbols/elf_file.c',
  'symbols/quantum_keeper.c',
  'table.c',
)
symbol_deps = [dl_dep]

# The recorder loads libdw when it first needs it, so the build takes only the headers.
libdw_dep = dependency('libdw', required: get_option('dwarf'))
if libdw_dep.found()
  symbol_deps += libdw_dep.partial_dependency(compile_args: true, includes: true)
  symbol_sources += files(
    'symbols/frame_rules.c',
    'symbols/libdw.c',
    'symbols/members.c',
    'symbols/places.c',
    'symbols/units.c',
  )
else
  symbol_sources += files('symbols/without_libdw.c')
endif

# Without it, the C++ library demangles, which takes longer to load.
iberty_dep = cc.find_library('iberty', has_headers: 'libiberty/demangle.h', required: false)
if iberty_dep.found() and not get_option('dwarf').disabled()
  symbol_deps += declare_dependency(dependencies: iberty_dep, compile_args: '-DHAVE_LIBIBERTY')
endif

recorder_sources += symbol_sources + files(
  'guest_profile.c',
  'host_thread.c',
  'model_shares.c',
  'observer.c',
  'off_cpu.c',
  'pace.c',
  'perf.c',
  'profile.c',
  'samples.c',
  'stack.c',
  'stack_queue.c',
  'unwind.c',
  'weight.c',
)
recorder_deps += [symbol_deps, threads_dep]
