executable('libsim_load', 'libsim_load.c', dependencies: libsim_dep)
if have_systemc
  executable('systemc_load', 'systemc_load.cpp', dependencies: systemc_dep)
  executable('platform_load', 'platform_load.cpp', dependencies: systemc_dep)
endif
