/* Little-endian ELF executables: what to load, where to start, and what the symbols are. */
#ifndef SIM_ELF_H
#define SIM_ELF_H

#include <sim/api.h>

SIM_BEGIN_DECLS

typedef struct sim_elf sim_elf;

/* Values of sim_elf_machine(), from the ELF specification. */
enum {
    SIM_ELF_X86_64 = 62,
    SIM_ELF_AARCH64 = 183,
    SIM_ELF_RISCV = 243,
};

struct sim_elf_segment {
    uint64_t address; /* physical: where a loader puts it */
    uint64_t virtual_address;
    const void *data;
    uint64_t file_size;   /* the bytes at `data` */
    uint64_t memory_size; /* never 0 or less than file_size; the rest is zeros */
    bool executable, writable;
};

enum sim_elf_symbol_kind {
    SIM_ELF_LABEL, /* has no type, as is usual in assembly and linker scripts */
    SIM_ELF_FUNCTION,
    SIM_ELF_OBJECT,
};

struct sim_elf_symbol {
    const char *name;
    uint64_t address; /* virtual */
    uint64_t size;    /* 0 if unknown */
    enum sim_elf_symbol_kind kind;
};

/*
 * Reads the executable or shared object at `path`, of 32 or 64 bits. The caller owns the result,
 * and sim_reset() leaves it alone. The pointers that the other functions return are valid until
 * sim_elf_close(). Reports an error and returns NULL for any other file, for one that is truncated,
 * and always in a libsim that was built without libelf.
 */
SIM_API sim_elf *sim_elf_open(const char *path);

/*
 * Reads an ELF file from `size` bytes, which it copies. `name` stands for the file in messages.
 * Ownership and failure are those of sim_elf_open().
 */
SIM_API sim_elf *sim_elf_open_memory(const char *name, const void *bytes, size_t size);

/* Frees `elf`, with its segments and symbols. Accepts NULL. */
SIM_API void sim_elf_close(sim_elf *elf);

/* Returns the processor that `elf` is for, such as SIM_ELF_RISCV. */
SIM_API unsigned sim_elf_machine(const sim_elf *elf);

/* Returns the width of the addresses in `elf`: 32 or 64. */
SIM_API unsigned sim_elf_bits(const sim_elf *elf);

/* Returns the virtual address at which `elf` starts to run. */
SIM_API uint64_t sim_elf_entry(const sim_elf *elf);

/* Returns the loadable segment at `index`, or NULL past the last. There is at least one. */
SIM_API const struct sim_elf_segment *sim_elf_segment(const sim_elf *elf, size_t index);

/*
 * Returns the defined symbol at `index`, or NULL past the last. Symbols are in the order of their
 * addresses, and include local ones. A stripped file has only its dynamic symbols.
 */
SIM_API const struct sim_elf_symbol *sim_elf_symbol(const sim_elf *elf, size_t index);

/* Returns the symbol called `name`, or NULL with no message if there is none. */
SIM_API const struct sim_elf_symbol *sim_elf_find_symbol(const sim_elf *elf, const char *name);

/*
 * Returns the symbol whose size covers the virtual `address`, or NULL with no message if there is
 * none. Of several, it is the one that starts last.
 */
SIM_API const struct sim_elf_symbol *sim_elf_symbol_at(const sim_elf *elf, uint64_t address);

SIM_END_DECLS

#endif
