test('storage_pages', executable('test_storage_pages', 'test_pages.c', pages_sources,
    include_directories: '../../libtrace', dependencies: [common_dep, cmocka_dep, sqlite_dep]),
  suite: 'storage', env: unit_env, timeout: 300)
