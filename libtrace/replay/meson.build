recorder_sources += files(
  'intervals.c',
  'models.c',
  'objects.c',
  'replay.c',
  'timeline.c',
  'transactions.c',
)
