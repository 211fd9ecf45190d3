plants = static_library('plants', 'programs/plants.c')
executable('planted_libsim', 'programs/planted_libsim.c', link_with: plants,
  dependencies: [libsim_dep, threads_dep])
if have_systemc
  executable('planted_systemc', 'programs/planted_systemc.cpp', link_with: plants,
    dependencies: [systemc_dep, threads_dep])
  executable('slow_platform', '../../tools/examples/slow_platform/slow_platform.cpp',
    dependencies: systemc_dep)
endif
