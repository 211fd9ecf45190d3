geometry_dep = declare_dependency(
  link_with: static_library('geometry', 'geometry.c', dependencies: cli_dep),
  include_directories: '.',
  dependencies: cli_dep)

subdir('replay')

jobs_dep = declare_dependency(
  link_with: static_library('jobs', 'tasks/job.c', 'tasks/reference.c', dependencies: cli_dep),
  include_directories: 'tasks',
  dependencies: cli_dep)
annotator_python = find_program('/usr/bin/python3', 'python3', required: get_option('python'))
have_annotator = elf_dep.found() and annotator_python.found()

if have_annotator
  c_commands += executable('sim-tasks', 'tasks/main.c',
    dependencies: [geometry_dep, jobs_dep], install: true, install_rpath: tool_rpath)

  annotator_files = files('annotate/runtime/heap.c', 'annotate/runtime/strings.c',
    '../../libsim/models/hostcpu/annotation.h')
  foreach name : ['__init__', 'cli', 'edges', 'flow', 'host', 'ir', 'machine', 'tables', 'toolchain']
    annotator_files += files('annotate/sim_annotate' / name + '.py')
  endforeach
  annotator = custom_target('sim-annotate', input: annotator_files, output: 'sim-annotate',
    command: [annotator_python, files('annotate/pack.py'), '@OUTPUT@', meson.project_version(),
      '@INPUT@'],
    install: true, install_dir: get_option('bindir'), install_mode: 'rwxr-xr-x')
endif
