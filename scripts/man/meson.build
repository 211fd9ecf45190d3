if not python.found()
  subdir_done()
endif

# Each page: the command line that prints its help, and the sources of that.
pages = {}
tlmtrace_package = meson.project_source_root() / 'scripts/tlmtrace'
foreach command : python_commands
  sources = [tlmtrace_package / 'cli.py']
  if command != 'tlmtrace'
    sources += [tlmtrace_package / 'commands' / command, tlmtrace_package / 'commands/plotting.py']
  endif
  pages += {command: [[python, '-B', meson.project_build_root() / 'scripts' / command], sources]}
endforeach
foreach name : ['collect', 'diff', 'export', 'report', 'run', 'summary', 'top']
  pages += {'tlmtrace-' + name: [pages['tlmtrace'][0] + name,
                                 tlmtrace_package / 'commands' / name + '.py']}
endforeach
if have_annotator
  pages += {'sim-annotate': [[python, annotator], []]}
endif
if not meson.is_cross_build()
  foreach command : c_commands
    pages += {command.name(): [[command], []]}
  endforeach
  if have_platform
    pages += {'sim-platform': [[platform], []]}
  endif
endif

foreach name, page : pages
  custom_target(output: name + '.1', capture: true,
    command: [python, files('make_page.py'), name, meson.project_version(), page[0]],
    depend_files: page[1],
    install: true,
    install_dir: get_option('mandir') / 'man1')
endforeach
