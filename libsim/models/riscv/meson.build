libsim_sources += files(
  'access.c',
  'clock.c',
  'cluster.c',
  'code.c',
  'csr.c',
  'debug.c',
  'decode.c',
  'decode_compressed.c',
  'execute_atomic.c',
  'execute_float.c',
  'execute_memory.c',
  'execute_system.c',
  'hart.c',
  'host_float.c',
  'interpret.c',
  'mmu.c',
  'names.c',
  'physical.c',
  'pmp.c',
  'run.c',
  'softfloat.c',
  'timing.c',
  'tlb.c',
  'trap.c',
)

if host_machine.cpu_family() == 'x86_64'
  libsim_sources += files(
    'jit/host_code.c',
    'jit/jit.c',
    'jit/region.c',
    'jit/registers.c',
    'jit/simplify.c',
    'jit/x86_64/assembler.c',
    'jit/x86_64/control.c',
    'jit/x86_64/float.c',
    'jit/x86_64/integer.c',
    'jit/x86_64/memory.c',
    'jit/x86_64/runtime.c',
    'jit/x86_64/translate.c',
  )
else
  libsim_sources += files('jit/absent.c')
endif
