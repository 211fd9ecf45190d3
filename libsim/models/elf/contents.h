/* What is kept of an ELF file, and the reader that fills it in. */
#ifndef ELF_CONTENTS_H
#define ELF_CONTENTS_H

#include <sim/elf.h>

struct sim_elf {
    char *bytes; /* the whole file, which segments and names point into */
    size_t size;
    unsigned machine, bits;
    uint64_t entry;
    struct sim_elf_segment *segments;
    size_t segment_count;
    struct sim_elf_symbol *symbols;
    size_t symbol_count;
    uint64_t *reach; /* for each symbol, the highest end of it and those before it */
};

/* Fills in everything but `reach` from `bytes`, and leaves the symbols in the file's order. */
bool elf_read_contents(sim_elf *elf, const char *name);

#endif
