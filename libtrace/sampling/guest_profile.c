#include "guest_profile.h"

#include "backlog.h"
#include "recorder/database.h"
#include "recorder/selection.h"
#include "symbols/demangle.h"
#include "symbols/elf_file.h"
#include "table.h"

#include <fcntl.h>
#include <inttypes.h>
#include <string.h>

enum {
    FUNCTIONS_MAX = 8192,
    NAMELESS_SPAN = 1 << 20,
    BINS = 256,
    FIRST_BIN_NS = 4000000,
    KEPT_PER_BIN = 48,
    SAVED_PER_BIN = 6,
    /* Of the room for all totals. */
    ROOM_PER_BIN = 2048,
    ROOM_PER_FUNCTION = 256,
};

struct guest_file {
    struct elf_file *file;
    uint64_t bias;
};

struct guest_function {
    struct row row; /* the process, and the interned name */
    uint64_t self_ns;
};

struct share {
    const struct guest_function *function;
    uint64_t self_ns;
};

struct bin {
    struct share shares[KEPT_PER_BIN]; /* the largest first */
    bool is_dirty;
};

static VECTOR(struct guest_file) guest_files;
static struct table functions = {.row_size = sizeof(struct guest_function)};
static struct table backlogs = {.row_size = sizeof(struct backlog)};
static struct bin bins[BINS];
static uint64_t bin_ns = FIRST_BIN_NS;

static void open_new_files(const struct sampling_shared *list)
{
    static size_t taken;
    for (; taken < SHARED_LOAD(list->file_count) && taken < FILE_LIST_MAX; taken++) {
        struct listed_file listed = list->files[taken];
        const char *path = listed.kind == FILE_GUEST ? listed_path(list, &listed) : NULL;
        int descriptor = path ? open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK) : -1;
        if (descriptor < 0)
            continue;
        struct elf_file *file = elf_file_load_functions(descriptor);
        close(descriptor);
        if (file)
            VECTOR_PUSH(guest_files, (struct guest_file){file, listed.bias});
    }
}

static const char *name_of_symbol(const struct symbol *symbol)
{
    struct name_row {
        struct row row;
        const char *name;
    };
    static struct table names = {.row_size = sizeof(struct name_row)};
    struct name_row *row = table_get(&names, (uintptr_t)symbol, 0);
    return row->name ? row->name : (row->name = demangle(symbol->name));
}

static bool has_all_functions(void)
{
    return functions.count >= selection_series_length(ROOM_PER_FUNCTION, FUNCTIONS_MAX);
}

/* Of two files that cover an address, the one named later wins. */
static const char *name_at(uint64_t pc)
{
    for (size_t index = guest_files.count; index--;) {
        const struct guest_file *guest = &guest_files.items[index];
        uint64_t address = pc - guest->bias;
        const struct symbol *symbol =
            elf_file_function(guest->file, guest->file->is_64_bit ? address : (uint32_t)address);
        if (symbol)
            return name_of_symbol(symbol);
    }
    if (has_all_functions())
        return intern("[other]");
    char text[48];
    snprintf(text, sizeof text, "[no symbol near 0x%" PRIx64 "]", pc - pc % NAMELESS_SPAN);
    return intern(text);
}

/* In a full bin, a new function takes the place of the smallest. */
static void add_share(struct bin *bin, struct share share)
{
    size_t index = 0;
    while (index < KEPT_PER_BIN - 1 && bin->shares[index].function &&
           bin->shares[index].function != share.function)
        index++;
    if (bin->shares[index].function == share.function)
        share.self_ns += bin->shares[index].self_ns;
    for (; index && bin->shares[index - 1].self_ns < share.self_ns; index--)
        bin->shares[index] = bin->shares[index - 1];
    bin->shares[index] = share;
    bin->is_dirty = true;
}

static void widen_bins(void)
{
    for (size_t index = 0; index < BINS; index++) {
        struct bin old = bins[index];
        bins[index] = (struct bin){.is_dirty = true};
        for (size_t rank = 0; rank < KEPT_PER_BIN && old.shares[rank].function; rank++)
            add_share(&bins[index / 2], old.shares[rank]);
    }
    bin_ns *= 2;
}

void guest_profile_add(const struct sampling_shared *files, uint32_t process,
                       const struct glance *glance, uint64_t now_ns)
{
    open_new_files(files);
    uint64_t weight_ns = backlog_share(table_get(&backlogs, process, 0), glance->weight_ns,
                                       glance->is_late && !glance->is_asleep);
    const char *name = name_at(glance->guest_pc);
    if (has_all_functions() && !table_find(&functions, process, (uintptr_t)name))
        name = intern("[other]");
    struct guest_function *function = table_change(&functions, process, (uintptr_t)name);
    function->self_ns += weight_ns;
    while (now_ns / bin_ns >= selection_series_length(ROOM_PER_BIN, BINS))
        widen_bins();
    add_share(&bins[now_ns / bin_ns], (struct share){function, weight_ns});
}

static void save_share(int64_t bin, struct share share)
{
    SQL("INSERT OR REPLACE INTO guest_times VALUES (?, ?, ?, ?, ?)", INTEGER(bin),
        INTEGER(share.function->row.key[0]), TEXT((const char *)share.function->row.key[1]),
        INTEGER(share.self_ns), INTEGER(bin_ns));
}

void guest_profile_save(void)
{
    if (!functions.dirty.count)
        return;
    for (const struct guest_function *function; (function = table_next_dirty(&functions));)
        save_share(-1, (struct share){function, function->self_ns});
    for (size_t index = 0; index < BINS; index++) {
        struct bin *bin = &bins[index];
        if (!bin->is_dirty)
            continue;
        bin->is_dirty = false;
        SQL("DELETE FROM guest_times WHERE bin = ?", INTEGER(index));
        for (size_t rank = 0; rank < SAVED_PER_BIN && bin->shares[rank].function; rank++)
            save_share((int64_t)index, bin->shares[rank]);
    }
}
