c_commands += executable('sim-cache',
  'lines.c', 'main.c', 'report.c', 'sweep.c', 'trace.c',
  dependencies: geometry_dep, install: true, install_rpath: tool_rpath)
