project('tlmtrace', 'c',
  version: '0.1.0',
  meson_version: '>= 0.61',
  default_options: ['c_std=gnu11', 'cpp_std=gnu++17', 'warning_level=2', 'buildtype=debugoptimized'])

cc = meson.get_compiler('c')
pkgconfig = import('pkgconfig')

add_project_arguments('-D_GNU_SOURCE', '-DTLMTRACE_VERSION="@0@"'.format(meson.project_version()),
  cc.get_supported_arguments('-Wshadow', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wvla'),
  language: 'c')

dl_dep = cc.find_library('dl', required: false)
m_dep = cc.find_library('m', required: false)
threads_dep = dependency('threads')
sqlite_dep = dependency('sqlite3')
elf_dep = dependency('libelf', required: get_option('elf'))
fdt_dep = cc.find_library('fdt', has_headers: 'libfdt.h', required: get_option('fdt'))
riscv_cc = find_program('riscv64-linux-gnu-gcc', required: get_option('guest'))
cmocka_dep = dependency('cmocka', required: get_option('tests'))
systemc_dep = dependency('systemc', required: get_option('systemc'))
have_systemc = (systemc_dep.found()
  and add_languages('cpp', native: false, required: get_option('systemc')))

subdir('common')
subdir('libsim')
subdir('libtrace')
subdir('tools')
subdir('scripts')
subdir('scripts/man')

# So that `LD_PRELOAD=./libtrace.so ./platform` works in the build folder.
shortcuts = {'libtrace.so': [libtrace, recorder]}
if have_platform
  shortcuts += {'platform': [platform]}
endif
foreach name, targets : shortcuts
  custom_target(name + '-shortcut', input: targets, output: name,
    command: ['ln', '-sf', '@INPUT0@', '@OUTPUT@'], build_by_default: true)
endforeach

meson.add_install_script('scripts/lib/link-libtrace.sh', get_option('libdir'))

if cmocka_dep.found()
  subdir('tests')
endif
