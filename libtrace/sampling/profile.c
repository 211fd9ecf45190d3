#include "profile.h"

#include "recorder/database.h"
#include "recorder/selection.h"

#include <string.h>

enum {
    /* About what the rows take in the file, all together and at most. */
    SIZE_MAX_BYTES = 4 << 20,
    ROW_BYTES = 32,
    WIDEST_TO_USUAL = 4,
    SAMPLES_FOR_A_LINE = 4,
};

struct node {
    struct row row; /* the parent's id, and the function's */
};

struct function_time {
    struct row row;                   /* the process, and the function */
    uint64_t self_ns[2], total_ns[2]; /* running, and asleep */
    uint64_t samples, own_samples, last_stack;
    struct frame favourite; /* by a majority vote among its own samples */
    uint64_t votes, placed_address;
    struct place place;
};

struct stack_time {
    struct row row; /* the process with the model, and the node */
    uint64_t self_ns[2];
};

struct sleep_site {
    struct row row; /* the process with the model, and the address */
    struct place place;
    const char *call;
    uint64_t blocked_ns;
};

static struct table nodes = {.row_size = sizeof(struct node)};
static struct table function_times = {.row_size = sizeof(struct function_time)};
static struct table stack_times = {.row_size = sizeof(struct stack_time)};
static struct table sleep_sites = {.row_size = sizeof(struct sleep_site)};
static VECTOR(struct function *) unsaved_functions;
static uint32_t function_count;
static uint64_t stack_count, name_bytes, saved_size;

static uint64_t usual_size(void)
{
    uint64_t rows = nodes.count + function_times.count + stack_times.count + sleep_sites.count;
    return rows * ROW_BYTES + name_bytes;
}

/* Whether new rows fit in this many quarters of the room. Whole stacks get less than functions. */
static bool has_room(int quarters)
{
    int64_t room = selection.totals_size / 3;
    room = room < SIZE_MAX_BYTES ? room : SIZE_MAX_BYTES;
    return !selection.is_full && usual_size() < (uint64_t)room / 4 * quarters;
}

static struct function *other(void)
{
    static struct function *function;
    return function ? function : (function = stack_pseudo_function("[other]"));
}

static uint32_t id_of(struct function *function)
{
    if (!function->saved_id) {
        function->saved_id = ++function_count;
        name_bytes += strlen(function->name) + (function->object ? strlen(function->object) : 0);
        VECTOR_PUSH(unsaved_functions, function);
    }
    return function->saved_id;
}

/* Returns 0 if the node is new and `may_add` is false. */
static uint32_t child_node(uint32_t parent, struct function *function, bool may_add)
{
    const struct row *node = table_find(&nodes, parent, function->saved_id);
    if (!node && may_add)
        node = table_change(&nodes, parent, id_of(function));
    return node ? node->id : 0;
}

static uint32_t node_of(const struct stack *stack)
{
    bool may_add = has_room(3);
    uint32_t node = 0;
    for (size_t index = stack->count; index--;) {
        if (!(node = child_node(node, stack->frames[index].function, may_add)))
            break;
    }
    return node;
}

static void add_stack_time(const struct stack *stack, uint64_t owner, uint64_t weight_ns,
                           bool is_asleep)
{
    uint32_t node = node_of(stack);
    if (!node)
        node = child_node(child_node(0, other(), true), stack->frames[0].function, has_room(4));
    if (!node || (!has_room(4) && !table_find(&stack_times, owner, node)))
        node = child_node(0, other(), true);
    struct stack_time *time = table_change(&stack_times, owner, node);
    time->self_ns[is_asleep] += weight_ns;
}

static void vote(struct function_time *time, const struct frame *frame)
{
    if (!time->votes)
        time->favourite = *frame;
    time->votes += time->favourite.address == frame->address ? 1 : -1;
    time->own_samples++;
}

static void add_function_times(const struct stack *stack, uint32_t process, uint64_t weight_ns,
                               bool is_asleep)
{
    stack_count++;
    for (size_t index = 0; index < stack->count; index++) {
        struct function *function = stack->frames[index].function;
        if (!has_room(4) && !table_find(&function_times, process, function->saved_id))
            function = other();
        struct function_time *time = table_change(&function_times, process, id_of(function));
        if (index == 0) {
            time->self_ns[is_asleep] += weight_ns;
            if (function->object)
                vote(time, &stack->frames[0]);
        }
        if (time->last_stack != stack_count) { /* once, however often it is on the stack */
            time->last_stack = stack_count;
            time->total_ns[is_asleep] += weight_ns;
            time->samples++;
        }
    }
}

/* The C++ library's templates are compiled into the program that uses them. */
static bool is_library_code(const struct frame *frame)
{
    const char *name = frame->function->name;
    return frame->is_runtime || strncmp(name, "std::", 5) == 0 || strncmp(name, "__", 2) == 0;
}

static void add_sleep_site(const struct stack *stack, uint64_t owner, uint64_t weight_ns)
{
    size_t depth = 0;
    while (depth + 1 < stack->count && is_library_code(&stack->frames[depth]))
        depth++;
    const struct frame *frame = &stack->frames[depth];
    if (!has_room(4) && !table_find(&sleep_sites, owner, frame->address))
        return;
    struct sleep_site *site = table_change(&sleep_sites, owner, frame->address);
    if (!site->place.function) {
        site->place = stack_place_of(frame);
        site->call = depth ? frame[-1].function->name : NULL;
    }
    site->blocked_ns += weight_ns;
}

void profile_add(const struct stack *stack, uint32_t process, uint32_t model, uint64_t weight_ns,
                 bool is_asleep)
{
    uint64_t owner = (uint64_t)process << 32 | model;
    add_function_times(stack, process, weight_ns, is_asleep);
    add_stack_time(stack, owner, weight_ns, is_asleep);
    if (is_asleep)
        add_sleep_site(stack, owner, weight_ns);
}

static struct value number_or_nothing(uint64_t number)
{
    return number ? INTEGER(number) : NOTHING;
}

static void save_function_time(struct function_time *time)
{
    if (time->own_samples >= SAMPLES_FOR_A_LINE &&
        time->placed_address != time->favourite.address) {
        time->placed_address = time->favourite.address;
        time->place = stack_place_of(&time->favourite);
    }
    SQL("INSERT OR REPLACE INTO function_times VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
        INTEGER(time->row.key[0]), INTEGER(time->row.key[1]), INTEGER(time->self_ns[0]),
        INTEGER(time->self_ns[1]), INTEGER(time->total_ns[0]), INTEGER(time->total_ns[1]),
        INTEGER(time->samples), TEXT(time->place.file), number_or_nothing(time->place.line));
}

void profile_save(void)
{
    for (size_t index = 0; index < unsaved_functions.count; index++) {
        const struct function *function = unsaved_functions.items[index];
        SQL("INSERT INTO functions VALUES (?, ?, ?)", INTEGER(function->saved_id),
            TEXT(function->name), TEXT(function->object));
    }
    unsaved_functions.count = 0;
    for (const struct row *node; (node = table_next_dirty(&nodes));) {
        SQL("INSERT INTO frames VALUES (?, ?, ?)", INTEGER(node->id),
            number_or_nothing(node->key[0]), INTEGER(node->key[1]));
    }
    for (struct function_time *time; (time = table_next_dirty(&function_times));)
        save_function_time(time);
    for (const struct stack_time *time; (time = table_next_dirty(&stack_times));) {
        SQL("INSERT OR REPLACE INTO stack_times VALUES (?, ?, ?, ?, ?)",
            INTEGER(time->row.key[0] >> 32), INTEGER((uint32_t)time->row.key[0]),
            INTEGER(time->row.key[1]), INTEGER(time->self_ns[0]), INTEGER(time->self_ns[1]));
    }
    for (const struct sleep_site *site; (site = table_next_dirty(&sleep_sites));) {
        SQL("INSERT OR REPLACE INTO sleep_sites VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            INTEGER(site->row.id), INTEGER(site->row.key[0] >> 32),
            INTEGER((uint32_t)site->row.key[0]), TEXT(site->place.function), TEXT(site->place.file),
            number_or_nothing(site->place.line), TEXT(site->call), INTEGER(site->blocked_ns));
    }
    saved_size = usual_size();
}

int64_t profile_unsaved_size(void)
{
    return (int64_t)(usual_size() - saved_size) * WIDEST_TO_USUAL;
}

void profile_save_running(const struct stack *stack)
{
    static bool has_rows;
    if (has_rows)
        SQL("DELETE FROM running_frames");
    has_rows = stack;
    for (size_t depth = 0; stack && depth < stack->count; depth++) {
        struct place place = stack_place_of(&stack->frames[depth]);
        SQL("INSERT INTO running_frames VALUES (?, ?, ?, ?)", INTEGER(depth), TEXT(place.function),
            TEXT(place.file), number_or_nothing(place.line));
    }
}
