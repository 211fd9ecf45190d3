storage_tests = {
  'pages': pages_sources,
  'window': files('../../libtrace/recorder/selection.c'),
}
foreach name, sources : storage_tests
  test('storage_' + name,
    executable('test_storage_' + name, 'test_@0@.c'.format(name), sources,
      include_directories: '../../libtrace', dependencies: [common_dep, cmocka_dep, sqlite_dep]),
    suite: 'storage', env: unit_env, timeout: 300)
endforeach
