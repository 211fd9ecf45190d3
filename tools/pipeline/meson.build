c_commands += executable('sim-pipeline', 'main.c', 'analyze.c', 'chart.c', 'run.c',
  dependencies: cli_dep,
  install: true,
  install_rpath: tool_rpath)
