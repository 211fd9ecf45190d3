executable('name_addresses', 'programs/name_addresses.c', symbol_sources,
  '../../libtrace/core/clock.c', '../../libtrace/recorder/text.c',
  include_directories: '../../libtrace',
  dependencies: [symbol_deps, common_dep])
