libsim_sources += files(
  'bus.c',
  'bus_claim.c',
  'bus_nonblocking.c',
  'memory.c',
  'register_access.c',
  'registers.c',
)
