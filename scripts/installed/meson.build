# The package is private: it belongs to no one interpreter, since the launcher picks one.
bindir = get_option('prefix') / get_option('bindir')
package_parent = get_option('prefix') / get_option('datadir') / 'tlmtrace'
installed_library = get_option('prefix') / get_option('libdir') / 'tlmtrace' / 'libtrace.so'

# Prints the way from bindir to a path, as a Python literal.
from_bindir = [python, '-c',
  'import os, sys; print(ascii(os.path.relpath(sys.argv[2], sys.argv[1])))', bindir]
installed_paths = {
  'PACKAGE_PARENT': run_command(from_bindir, package_parent, check: true).stdout().strip(),
  'LIBRARY': run_command(from_bindir, installed_library, check: true).stdout().strip(),
}

foreach command : python_commands
  configure_file(input: '../launcher.in', output: command,
    configuration: installed_paths + {'PYTHON': interpreter, 'COMMAND': command},
    install_dir: get_option('bindir'), install_mode: 'rwxr-xr-x')
endforeach

caches = ['__pycache__']
foreach folder : ['commands', 'export', 'farm', 'findings', 'plots', 'report', 'top']
  caches += folder / '__pycache__'
endforeach
install_subdir('../tlmtrace', install_dir: package_parent, exclude_directories: caches)

install_data('tlmtrace.bash', rename: 'tlmtrace',
  install_dir: get_option('datadir') / 'bash-completion' / 'completions')
