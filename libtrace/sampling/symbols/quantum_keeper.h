/* Finds TLM's quantum keeper in a binary without symbols, through its run-time type information. */
#ifndef SYMBOLS_QUANTUM_KEEPER_H
#define SYMBOLS_QUANTUM_KEEPER_H

#include "elf_file.h"

#define QUANTUM_KEEPER_SYNC "tlm_utils::tlm_quantumkeeper::sync"

/* The file's own address of that function, or 0 if it has none. This scans the file's data. */
uint64_t quantum_keeper_find_sync(const struct elf_file *file);

#endif
