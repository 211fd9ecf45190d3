# sim-pipeline reads its files with this too.
lines_dep = declare_dependency(
  link_with: static_library('lines', '../../common/input.c', '../../common/lines.c',
    dependencies: cli_dep),
  dependencies: cli_dep)

c_commands += executable('sim-cache',
  'designs.c', 'main.c', 'plot.c', 'report.c', 'rw.c', 'sweep.c', 'trace.c',
  dependencies: [geometry_dep, lines_dep, m_dep], install: true, install_rpath: tool_rpath)
