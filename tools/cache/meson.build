geometry_dep = declare_dependency(
  link_with: static_library('geometry', 'geometry.c', dependencies: cli_dep),
  include_directories: '.',
  dependencies: cli_dep)

subdir('replay')

# The ISS serves a program's system calls with the same code as the host-compiled processor.
jobs_dep = declare_dependency(
  link_with: static_library('jobs', 'tasks/call_syntax.c', 'tasks/job.c', 'tasks/reference.c',
    guest_process_sources, include_directories: hostcpu_inc, dependencies: [cli_dep, common_dep]),
  include_directories: 'tasks',
  dependencies: cli_dep)
annotator_python = find_program('/usr/bin/python3', 'python3', required: get_option('python'))
have_annotator = elf_dep.found() and annotator_python.found()

if have_annotator
  c_commands += executable('sim-tasks', 'tasks/main.c',
    dependencies: [geometry_dep, jobs_dep], install: true, install_rpath: tool_rpath)

  annotator_files = files('annotate/runtime/start.c',
    '../../libsim/models/hostcpu/annotation.h')
  foreach name : ['__init__', 'branches', 'calls', 'cli', 'edges', 'elf', 'flow', 'host',
      'host_module', 'ir', 'machine', 'selects', 'switches', 'tables', 'toolchain']
    annotator_files += files('annotate/sim_annotate' / name + '.py')
  endforeach
  annotator = custom_target('sim-annotate', input: annotator_files, output: 'sim-annotate',
    command: [annotator_python, files('annotate/pack.py'), '@OUTPUT@', meson.project_version(),
      '@INPUT@'],
    install: true, install_dir: get_option('bindir'), install_mode: 'rwxr-xr-x')
endif
