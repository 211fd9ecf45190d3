libsim_inc = include_directories('include')
libsim_core_sources = []
libsim_sources = []
libsim_deps = [common_dep, m_dep, threads_dep]

# Without the first flag clang binds libsim's calls to its own hooks at compile time.
# The second keeps the library from claiming that its thread switch suits a shadow stack.
# The third keeps --gc-sections from dropping the functions that only a tracer calls.
libsim_args = cc.get_supported_arguments('-fsemantic-interposition', '-fcf-protection=none',
  '-fno-function-sections', '-fno-plt', '-fstack-clash-protection')

# A pair of pointers that is stored as one vector is slow to load back, which queues do at once.
libsim_args += cc.get_supported_arguments('-fno-tree-slp-vectorize')

subdir('kernel')
subdir('tlm')
subdir('models')

libsim_options = {
  'include_directories': libsim_inc,
  'dependencies': libsim_deps,
  'gnu_symbol_visibility': 'hidden',
}

# The kernel and the TLM layer compile apart from the models. Their private headers refuse to be
# included without LIBSIM_CORE, so that a model here has only what a user's model has.
libsim_core_options = libsim_options + {'c_args': [libsim_args, '-DLIBSIM_CORE'], 'pic': true}
libsim_options += {'c_args': libsim_args, 'install': true}
libsim_core = static_library('sim_core', libsim_core_sources, kwargs: libsim_core_options)

libsim = shared_library('sim', libsim_sources,
  objects: libsim_core.extract_all_objects(recursive: false),
  # Ubuntu's packaging flags would bind the hooks inside the library. Its SIGSEGV handler outlives
  # sim_reset(), so dlclose() must not unmap it.
  link_args: cc.get_supported_link_arguments('-Wl,-Bno-symbolic', '-Wl,-z,nodelete'),
  version: meson.project_version(),
  soversion: 0,
  kwargs: libsim_options)

# ld --wrap cannot reach into objects compiled for link-time optimisation.
if get_option('b_lto')
  libsim_plain_core = static_library('sim_plain_core', libsim_core_sources,
    override_options: 'b_lto=false', kwargs: libsim_core_options)
  libsim_static = static_library('sim', libsim_sources, override_options: 'b_lto=false',
    objects: libsim_plain_core.extract_all_objects(recursive: false), kwargs: libsim_options)
else
  libsim_static = static_library('sim', objects: libsim.extract_all_objects(recursive: true),
    kwargs: libsim_options)
endif

libsim_dep = declare_dependency(link_with: libsim, include_directories: libsim_inc)
libsim_static_dep = declare_dependency(link_with: libsim_static,
  include_directories: libsim_inc, dependencies: libsim_deps)

install_subdir('include/sim', install_dir: get_option('includedir'))

# With this flag no frame of a model, however large, steps over the guard below a thread's stack.
# Clang warns of it on other processors, where the guard's width has to do.
model_args = host_machine.cpu_family() == 'x86_64' ? ['-fstack-clash-protection'] : []
examples_dir = get_option('datadir') / 'tlmtrace' / 'examples'
pkgconfig.generate(libsim, name: 'libsim', filebase: 'libsim',
  description: 'Discrete-event and TLM-2.0 simulation kernel in C',
  extra_cflags: model_args,
  variables: ['examplesdir=' + '${prefix}' / examples_dir],
  libraries: '-Wl,-rpath,${libdir}')
