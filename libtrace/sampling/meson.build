core_sources += files('file_list.c', 'platform.c', 'timer.c')
recorder_sources += files('samples.c', 'symbols.c')
