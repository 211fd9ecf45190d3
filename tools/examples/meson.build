foreach name : ['two_initiators', 'lt', 'lt_dmi', 'quantum_keeper', 'temporal_decoupling',
                'at_four_phase', 'amba']
  executable(name, name + '.c', dependencies: libsim_dep)
endforeach

install_subdir('.', install_dir: examples_dir, strip_directory: true, exclude_files: 'meson.build')
