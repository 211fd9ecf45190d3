fs = import('fs')

tracer_dir = get_option('libdir') / 'tlmtrace'
recorder_name = 'tlmtrace-recorder'
# Packing a few words into vectors only stalls the loads that follow their stores.
tracer_args = [cc.get_supported_arguments('-fno-tree-slp-vectorize'),
  '-DRECORDER_NAME="@0@"'.format(recorder_name)]

# The folders below add to these.
recorder_sources = files('core/clock.c')
recorder_deps = [sqlite_dep, common_dep]
recorder_args = []
core_sources = files('core/calls.c', 'core/frames.c', 'core/meter.c', 'core/paths.c', 'core/sites.c',
  'core/slots.c')
preload_sources = files('hooks/systemc/unwinder.c')
hook_sources = {
  'libsim': files('hooks/libsim/attach.c', 'hooks/libsim/kernel.c', 'hooks/libsim/tlm.c',
    'sampling/guest_hooks.c'),
  'systemc': files(
    'hooks/systemc/attach.c',
    'hooks/systemc/callbacks.c',
    'hooks/systemc/events.c',
    'hooks/systemc/layout.c',
    'hooks/systemc/links.c',
    'hooks/systemc/names.c',
    'hooks/systemc/owners.c',
    'hooks/systemc/processes.c',
    'hooks/systemc/rtti.c',
    'hooks/systemc/scheduler.c',
    'hooks/systemc/sockets.c',
    'hooks/systemc/table.c',
    'hooks/systemc/transport.c',
    'hooks/systemc/vtables.c',
    'hooks/systemc/waits.c',
  ),
}

subdir('core')
subdir('sampling')
subdir('reach')
subdir('recorder')
subdir('replay')

recorder = executable(recorder_name, recorder_sources,
  c_args: [tracer_args, recorder_args],
  include_directories: 'recorder',
  dependencies: recorder_deps,
  install: true,
  install_dir: tracer_dir)

# Only x86-64 has one.
decoder = []
if get_variable('decoder_sources', []).length() > 0
  decoder = executable(decoder_name, decoder_sources,
    c_args: tracer_args,
    dependencies: zydis_dep,
    install: true,
    install_dir: tracer_dir)
endif

# SystemC's exceptions pass through the hooks, which close their records in cleanups.
hook_args = tracer_args + ['-fexceptions', '-fno-plt', cc.get_supported_arguments('-mprfchw'),
  '-DRECORDER_INSTALL_DIR="@0@"'.format(get_option('prefix') / tracer_dir),
  '-DRECORDER_BUILD_DIR="@0@"'.format(meson.current_build_dir())]

libtrace = shared_library('trace', core_sources, hook_sources['libsim'], hook_sources['systemc'],
  preload_sources,
  c_args: hook_args,
  include_directories: libsim_inc,
  dependencies: [common_dep, dl_dep],
  # Lazy binding would save every vector register on a thread's small stack.
  # Other objects' slots lead into the library, so it must never be unmapped.
  link_args: ['-Wl,-z,now', '-Wl,-z,nodelete'],
  link_depends: decoder,
  gnu_symbol_visibility: 'hidden',
  # The compiler calls the stand-ins of unwinder.c only after link-time optimisation.
  override_options: 'b_lto=false',
  install: true,
  install_dir: tracer_dir)

# tlmtrace-static holds one object file for each kernel. In each, all but the hooks is made local,
# so that no name can clash with a platform's.
objcopy = run_command(cc.cmd_array(), '-print-prog-name=objcopy', check: true).stdout().strip()
static_options = {
  'c_args': [hook_args, '-DTLMTRACE_STATIC', '-fno-lto'],
  'include_directories': [libsim_inc, include_directories('../common')],
  'gnu_symbol_visibility': 'hidden',
  'pic': true,
}
static_core = static_library('static_core', core_sources, 'hooks/wrap.c', '../common/units.c',
  kwargs: static_options)
static_objects = []
foreach name, sources : hook_sources
  joined = custom_target(output: name + '_joined.o',
    input: [static_core, static_library('static_' + name, sources, kwargs: static_options)],
    command: [cc.cmd_array(), '-r', '-nostdlib', '-Wl,--whole-archive', '@INPUT@', '-o', '@OUTPUT@'])
  static_objects += custom_target(input: joined, output: name + '_hooks.o',
    command: [objcopy, '--localize-hidden', '@INPUT@', '@OUTPUT@'])
endforeach
static_tracer = static_library('tlmtrace-static', static_objects,
  link_language: 'c',
  install: true,
  install_dir: tracer_dir)

# --undefined has the linker take what the hooks need from a kernel that comes before them.
static_flags = []
foreach symbol : fs.read('hooks/hooked.txt').split()
  static_flags += ['--wrap=' + symbol, '--undefined=' + symbol]
endforeach
foreach symbol : fs.read('hooks/called.txt').split()
  static_flags += '--undefined=' + symbol
endforeach
configure_file(input: 'hooks/static.flags.in', output: 'tlmtrace-static.flags',
  configuration: {'FLAGS': ' '.join(static_flags)},
  install_dir: tracer_dir)

configure_file(input: 'tlmtrace-static.pc.in', output: 'tlmtrace-static.pc',
  configuration: {'DIR': (get_option('prefix') / tracer_dir).replace(' ', '\\ '),
                  'VERSION': meson.project_version()},
  install_dir: get_option('libdir') / 'pkgconfig')
