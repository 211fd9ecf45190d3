executable('model', 'model.c', dependencies: libsim_dep)
executable('wakers', 'wakers.c', dependencies: [libsim_dep, common_dep])
if have_systemc
  executable('systemc_model', 'systemc_model.cpp', dependencies: systemc_dep)
  executable('systemc_wakers', 'systemc_wakers.cpp', dependencies: systemc_dep)
endif
