# Installed commands find libsim.so wherever the prefix is. The loader searches /usr by itself.
tool_rpath = get_option('prefix') == '/usr' ? '' : get_option('prefix') / get_option('libdir')

# The folders add those that need a man page.
c_commands = []

subdir('common')
subdir('examples')
subdir('platform')
subdir('cache')
subdir('pipeline')
