recorder_sources += files(
  'claim.c',
  'database.c',
  'lockfile.c',
  'main.c',
  'provenance.c',
  'rows.c',
  'selection.c',
  'text.c',
)
recorder_sources += custom_target(output: 'schema.h', capture: true,
  input: ['schema/base.sql', 'schema/totals.sql', 'schema/rows.sql', 'schema/samples.sql'],
  command: [find_program('sed'), '-f', files('to_c_string.sed'), '@INPUT@'])
