recorder_sources += files(
  'activations.c',
  'intervals.c',
  'models.c',
  'names.c',
  'objects.c',
  'overhead.c',
  'paths.c',
  'places.c',
  'replay.c',
  'timeline.c',
  'transactions.c',
  'waits.c',
)
