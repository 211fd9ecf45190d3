# ld --wrap sees only calls between files, so no file calls a hook that it defines (<sim/hooks.h>).
libsim_core_sources += files(
  'alarm.c',
  'arena.c',
  'channel.c',
  'clock.c',
  'coroutine.c',
  'diagnosis.c',
  'entry.c',
  'event.c',
  'fault.c',
  'fifo.c',
  'guest.c',
  'host.c',
  'message.c',
  'module.c',
  'names.c',
  'phases.c',
  'process.c',
  'process_info.c',
  'run_queue.c',
  'scheduler.c',
  'sensitivity.c',
  'signal.c',
  'stack.c',
  'sync.c',
  'time.c',
  'tools.c',
  'trigger.c',
  'vcd.c',
  'wait.c',
)
if get_option('coroutines') == 'ucontext'
  libsim_args += '-DKERNEL_USE_UCONTEXT'
elif host_machine.cpu_family() == 'x86_64'
  libsim_core_sources += files('switch_x86_64.S')
endif
