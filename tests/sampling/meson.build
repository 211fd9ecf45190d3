executable('name_addresses', 'programs/name_addresses.c', symbol_sources,
  '../../libtrace/core/clock.c', '../../libtrace/recorder/text.c',
  include_directories: '../../libtrace',
  dependencies: [symbol_deps, common_dep])

shared_module('refuse_perf', 'programs/refuse_perf.c', dependencies: dl_dep)
executable('guest', 'programs/guest.c', dependencies: libsim_dep)

scenario_deps = [common_dep, dl_dep, threads_dep]
scenarios = static_library('scenarios', 'programs/scenarios.c', 'programs/habits.c',
  c_args: ['-g', '-O2', '-fomit-frame-pointer'],
  dependencies: scenario_deps)
executable('sampled_libsim', 'programs/on_libsim.c', link_with: scenarios,
  dependencies: [scenario_deps, libsim_dep])
executable('sampled_static', 'programs/on_libsim.c', link_with: [scenarios, static_tracer],
  dependencies: [scenario_deps, libsim_static_dep],
  link_args: '-Wl,@' + (meson.project_build_root() / 'libtrace/tlmtrace-static.flags'))
if have_systemc
  executable('sampled_systemc', 'programs/on_systemc.cpp', link_with: scenarios,
    dependencies: [scenario_deps, systemc_dep])
endif
