foreach topic : ['time', 'events', 'processes', 'scheduler', 'channels', 'mistakes']
  unit_tests += {'kernel_' + topic: files('test_' + topic + '.c')}
endforeach

executable('scenarios', 'scenarios.c', dependencies: libsim_dep)
shared_module('interposer', 'interposer.c', include_directories: libsim_inc, dependencies: dl_dep)

if have_systemc
  # A kill unwinds a C++ exception through the program.
  random_program = static_library('random_program', 'differential/program.c',
    c_args: '-fexceptions', include_directories: libsim_inc, dependencies: common_dep)
  executable('random_on_libsim', 'differential/on_libsim.c',
    link_with: random_program, dependencies: libsim_dep)
  executable('random_on_systemc', 'differential/on_systemc.cpp',
    link_with: random_program, include_directories: libsim_inc, dependencies: systemc_dep)
endif
