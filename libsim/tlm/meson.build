# ld --wrap sees only calls between files, so no file calls a hook that it defines
# (<sim/tlm_hooks.h>).
libsim_core_sources += files(
  'access.c',
  'adapter.c',
  'amba.c',
  'checker.c',
  'checker_phases.c',
  'exclusive_monitor.c',
  'irq.c',
  'multi_socket.c',
  'payload.c',
  'peq.c',
  'phase.c',
  'pool.c',
  'protection.c',
  'quantum.c',
  'relay.c',
  'socket.c',
  'to_blocking.c',
  'to_nonblocking.c',
  'transport.c',
)
