core_sources += files(
  'batch.c',
  'clock.c',
  'crash.c',
  'launch.c',
  'options.c',
  'peek.c',
  'ring.c',
  'session.c',
  'warning.c',
)
