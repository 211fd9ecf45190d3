unit_deps = [libsim_dep, common_dep, cmocka_dep, declare_dependency(include_directories: 'common')]
unit_env = {'CMOCKA_MESSAGE_OUTPUT': 'TAP'}

# Each folder adds {'suite_name': [sources]} here for its cmocka programs.
unit_tests = {}

subdir('common')
subdir('kernel')
subdir('tlm')
subdir('libtrace')
subdir('reach')
subdir('sampling')
subdir('storage')
subdir('riscv')
subdir('platform')
subdir('cache')
subdir('pipeline')
subdir('reports')
subdir('findings')
subdir('farm')
subdir('bench')

foreach name, sources : unit_tests
  test(name, executable('test_' + name, sources, dependencies: [unit_deps, m_dep, threads_dep]),
    suite: name.split('_')[0], env: unit_env, timeout: 300)
endforeach
