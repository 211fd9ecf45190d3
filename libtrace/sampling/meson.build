core_sources += files('platform.c')
recorder_sources += files('samples.c', 'symbols.c')
