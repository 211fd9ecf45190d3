libsim_sources += files('elf.c', elf_dep.found() ? 'with_libelf.c' : 'without_libelf.c')
libsim_deps += elf_dep
