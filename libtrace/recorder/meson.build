pages_sources = files('files.c', 'pages/leaf.c', 'pages/log.c', 'pages/pages.c', 'pages/tree.c')
recorder_sources += pages_sources + files(
  'blank.c',
  'claim.c',
  'database.c',
  'details.c',
  'feed.c',
  'lockfile.c',
  'main.c',
  'provenance.c',
  'recording.c',
  'room.c',
  'rows.c',
  'selection.c',
  'text.c',
  'trim.c',
)
recorder_sources += custom_target(output: 'schema.h', capture: true,
  input: ['schema/base.sql', 'schema/totals.sql', 'schema/rows.sql', 'schema/samples.sql'],
  command: [find_program('/usr/bin/python3', 'python3'), files('schema/embed.py'), '@INPUT@'])
