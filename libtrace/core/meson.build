core_sources += files(
  'clock.c',
  'launch.c',
  'options.c',
  'session.c',
  'warning.c',
)
