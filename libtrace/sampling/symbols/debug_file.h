/* Separate debug files, where gdb looks for them on this host. No server is ever asked. */
#ifndef SYMBOLS_DEBUG_FILE_H
#define SYMBOLS_DEBUG_FILE_H

#include "elf_file.h"

/* `file` itself if it has debug information, else its separate file, mapped for good, or NULL. */
struct elf_file *debug_file_find(struct elf_file *file, const char *path);

#endif
