libsim_sources += files('access.c', 'cache.c', 'classifier.c', 'tlm_cache.c', 'way_index.c')
