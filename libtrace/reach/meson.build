preload_sources += files('../hooks/preload.c')
