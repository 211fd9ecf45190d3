#include "symbols.h"

#include "symbols/binaries.h"
#include "symbols/debug_info.h"
#include "symbols/demangle.h"
#include "symbols/quantum_keeper.h"
#include "table.h"

#include <inttypes.h>

enum {
    INLINE_DEPTH_MAX = 64,
};

static const char *offset_name(const struct binary *binary, uint64_t offset)
{
    char *text = format_text("%s+0x%" PRIx64, binary->name, offset);
    const char *name = intern(text);
    free(text);
    return name;
}

/* A stripped platform has its own copy of this function, which must not pass for a model's. */
static bool is_in_keepers_sync(struct binary *binary, uint64_t offset)
{
    if (!binary->file)
        return false;
    if (!binary->has_sought_keeper)
        binary->keeper_sync = quantum_keeper_find_sync(binary->file);
    binary->has_sought_keeper = true;
    return binary->keeper_sync &&
           elf_file_function_start(binary->file, offset) == binary->keeper_sync;
}

static size_t describe(uint64_t address, bool is_for_profile, struct place *places, size_t limit)
{
    struct binary *binary = binaries_find(address);
    if (!binary || binary->is_generated) {
        *places =
            (struct place){.function = binary ? binary->name : intern("[unknown]"), .object = ""};
        return 1;
    }
    uint64_t offset = address - binary->bias;
    struct place found[INLINE_DEPTH_MAX] = {0};
    size_t count = 0;
    if (!is_for_profile || !binary->is_runtime)
        count = debug_info_places(binary, offset, !is_for_profile, found, INLINE_DEPTH_MAX);
    count += !count;

    /* A symbol has the whole name even where the debug information has only its last part. */
    struct elf_file *file = binary_symbol_file(binary);
    const struct symbol *symbol = file ? elf_file_function(file, offset) : NULL;
    struct place *outermost = &found[count - 1];
    if (symbol)
        outermost->function = demangle(symbol->name);
    if (!outermost->function && !is_for_profile && is_in_keepers_sync(binary, offset))
        outermost->function = QUANTUM_KEEPER_SYNC;
    if (!outermost->function) {
        bool wants_start = is_for_profile && binary->file;
        outermost->function = offset_name(
            binary, wants_start ? elf_file_function_start(binary->file, offset) : offset);
    }

    count = count < limit ? count : limit;
    for (size_t index = 0; index < count; index++) {
        places[index] = index == count - 1 ? *outermost : found[index];
        places[index].object = binary->path;
    }
    return count;
}

size_t symbols_places(uint64_t address, struct place *places, size_t limit)
{
    return describe(address, false, places, limit);
}

size_t symbols_functions(uint64_t address, struct place *places, size_t limit)
{
    return describe(address, true, places, limit);
}

uint64_t symbols_tail_call(uint64_t entry)
{
    struct binary *binary = binaries_find(entry);
    uint64_t call = binary ? debug_info_tail_call(binary, entry - binary->bias) : 0;
    return call ? call + binary->bias : 0;
}

const char *symbols_member(uint64_t vtable, uint64_t offset)
{
    struct binary *binary = binaries_find(vtable);
    return binary ? debug_info_member(binary, vtable - binary->bias, offset) : NULL;
}
