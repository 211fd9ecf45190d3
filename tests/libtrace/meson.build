shared_module('faults', 'programs/faults.c', dependencies: dl_dep)
executable('load_plugin', 'programs/load_plugin.c', dependencies: dl_dep)

executable('reload', 'programs/reload.c', dependencies: [libsim_dep, dl_dep, threads_dep])

static_link_args = ['-Wl,@' + (meson.project_build_root() / 'libtrace/tlmtrace-static.flags')]
has_asan = (not meson.is_cross_build() and get_option('b_sanitize') == 'none'
  and cc.links('int main(void) { return 0; }', args: '-fsanitize=address'))

# Each kernel: its sources, its shared library, and its static one if there is one.
script_kernels = {'libsim': [files('programs/on_libsim.c', 'programs/libsim_models.c'),
                             libsim_dep, [libsim_static_dep]]}
if have_systemc
  static_systemc = meson.get_compiler('cpp').find_library('systemc', static: true, required: false)
  script_kernels += {'systemc': [files('programs/on_systemc.cpp', 'programs/systemc_models.cpp',
                                       'programs/systemc_tlm_models.cpp'),
                                 systemc_dep, static_systemc.found() ? [static_systemc] : []]}
endif

script_libraries = {}
foreach name, kernel : script_kernels
  script_deps = [kernel[1], threads_dep]
  script = static_library('script_' + name, kernel[0], 'programs/script.c', 'programs/random_model.c',
    'programs/work.c',
    dependencies: [script_deps, common_dep], pic: true)
  script_libraries += {name: script}
  foreach level : ['0', '2']
    executable('sites@0@_@1@'.format(level, name), 'programs/sites.' + (name == 'libsim' ? 'c' : 'cpp'),
      dependencies: script_deps, override_options: ['optimization=' + level, 'debug=true'])
  endforeach
  executable('script_' + name, link_whole: script, dependencies: script_deps, link_args: '-s')
  shared_module('plugin_' + name, link_whole: script, dependencies: script_deps)
  if has_asan
    executable('asan_' + name, link_whole: script, dependencies: script_deps,
      link_args: '-fsanitize=address')
  endif
  executable('mislinked_' + name, objects: script.extract_all_objects(recursive: false),
    link_with: static_tracer, dependencies: script_deps, link_args: static_link_args)
  foreach static_kernel : kernel[2]
    executable('static_' + name, link_with: static_tracer,
      objects: script.extract_all_objects(recursive: false),
      dependencies: [static_kernel, threads_dep], link_args: static_link_args)
  endforeach
endforeach

unit_tests += {'tracer_frames': files('test_frames.c', '../../libtrace/core/frames.c')}
