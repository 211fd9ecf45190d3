unit_tests += {
  'riscv_atomics': files('test_atomics.c'),
  'riscv_debug': files('test_debug.c'),
  'riscv_engines': files('test_engines.c'),
  'riscv_hart': files('test_hart.c'),
  'riscv_jit': files('test_jit.c'),
  'riscv_protection': files('test_protection.c'),
  'riscv_threads': files('test_threads.c'),
  'riscv_timing': files('test_timing.c'),
  'riscv_wild_guest': files('test_wild_guest.c'),
}

executable('run_image', 'run_image.c', dependencies: libsim_dep)

if riscv_cc.found()
  random_tests = custom_target('random_tests.elf',
    input: ['guest/switch.S', 'guest/trial.c', 'guest/values.c', 'guest/instructions.c',
      'guest/unprivileged.c', 'guest/privileged.c', 'guest/protection.c'],
    output: 'random_tests.elf',
    depend_files: ['encode.h', 'guest/layout.h', 'guest/trial.h', 'guest/link.ld'],
    command: [riscv_cc, '-O2', '-Wall', '-Wextra', '-Werror', '-march=rv64gc', '-mabi=lp64',
      '-mcmodel=medany', '-ffreestanding', '-fno-pie', '-nostdlib', '-static', '-Wl,--no-relax',
      '-Wl,--build-id=none', '-I', meson.project_source_root() / 'common',
      '-T', files('guest/link.ld'), '@INPUT@', '-o', '@OUTPUT@'])
  custom_target('random_tests.bin',
    input: random_tests,
    output: 'random_tests.bin',
    command: [find_program('riscv64-linux-gnu-objcopy'), '-O', 'binary', '@INPUT@', '@OUTPUT@'],
    build_by_default: true)
endif
