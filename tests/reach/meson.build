# The tracer's test platform again, on kernels that no preload reaches; see tests/tracing.py.
linked_in = script_libraries['libsim']
linked_in_deps = [libsim_static_dep, threads_dep]
executable('script_libsim', link_whole: linked_in, dependencies: linked_in_deps)
if has_asan
  executable('asan_libsim', link_whole: linked_in, dependencies: linked_in_deps,
    link_args: '-fsanitize=address')
endif
shared_library('sim', link_whole: libsim_static, dependencies: libsim_deps, soversion: 0,
  link_args: '-Wl,-Bsymbolic-functions')

executable('load', 'programs/load.c', dependencies: dl_dep)
static_library('blink', 'programs/blink.c', include_directories: libsim_inc, pic: true,
  override_options: 'b_lto=false')
static_library('early_blink', 'programs/blink.c', include_directories: libsim_inc, pic: true,
  c_args: '-DEARLY', override_options: 'b_lto=false')

if can_redirect
  test('reach_moving',
    executable('test_reach_moving', 'test_moving.c', 'prologues_' + reach_cpu + '.S',
      planning_sources, '../../libtrace/reach/keepers.c', '../../libtrace/reach/patch.c',
      include_directories: '../../libtrace', c_args: '-fexceptions',
      dependencies: [unit_deps, zydis_dep]),
    suite: 'reach', env: unit_env)
endif
