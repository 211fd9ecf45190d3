c_commands += executable('sim-pipeline', 'main.c', 'analyze.c', 'chart.c', 'description.c',
  'routes.c', 'row.c', 'run.c', 'source.c', 'table.c',
  dependencies: lines_dep,
  install: true,
  install_rpath: tool_rpath)
