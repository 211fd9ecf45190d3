#include "stack.h"

#include "symbols/binaries.h"
#include "unwind.h"

#include <fnmatch.h>
#include <string.h>

enum {
    INLINED_MAX = 24,
    ADDRESSES_MAX = 1 << 15,
    FUNCTIONS_MAX = 1 << 15,
};

enum role {
    ROLE_RUN = 1,      /* a platform calls it to simulate */
    ROLE_ENTRY = 2,    /* the kernel starts processes from it */
    ROLE_KERNEL = 4,   /* clutter, where it lies between such an entry and a process's body */
    ROLE_WAVEFORM = 8, /* dumps waveforms */
    ROLE_HOOK = 16,    /* the tracer's, if that is linked into the platform */
};

static const struct {
    const char *pattern;
    enum role role;
} roles[] = {
    {"sc_core::sc_start", ROLE_RUN},
    {"sim_run", ROLE_RUN},
    {"sc_core::sc_*thread_cor_fn", ROLE_ENTRY},
    {"sc_core::sc_simcontext::crunch", ROLE_ENTRY},
    {"sc_core::sc_simcontext::simulate", ROLE_ENTRY},
    {"sc_core::sc_simcontext::initialize", ROLE_ENTRY},
    {"sc_core::sc_method_process::run_process", ROLE_ENTRY},
    {"*sim_thread_entry", ROLE_ENTRY},
    {"*sim_method_entry", ROLE_ENTRY},
    {"sc_core::*", ROLE_KERNEL},
    {"libsystemc*+0x*", ROLE_KERNEL},
    {"sc_core::sc_simcontext::trace_cycle", ROLE_WAVEFORM},
    {"*trace_file*::cycle", ROLE_WAVEFORM},
    {"sim_vcd_*", ROLE_WAVEFORM},
    {"Verilated[VF][cs][dt]*::*", ROLE_WAVEFORM},
    {"VerilatedTrace<*", ROLE_WAVEFORM},
    {"__wrap_*", ROLE_HOOK},
    {"traced_*", ROLE_HOOK},
};

/* The frames at one address. */
struct address_row {
    struct row row;
    bool is_tracer, is_runtime;
    size_t count;
    struct function *functions[INLINED_MAX];
};

static struct table functions = {.row_size = sizeof(struct function)};

/* `name` is interned. */
static struct function *function_named(const char *name, const char *object)
{
    if (functions.count >= FUNCTIONS_MAX && !table_find(&functions, (uintptr_t)name, 0))
        name = intern("[other]"), object = NULL;
    struct function *function = table_get(&functions, (uintptr_t)name, 0);
    if (function->name)
        return function;
    function->name = name;
    function->object = object && *object ? object : NULL;
    for (size_t index = 0; index < sizeof roles / sizeof *roles; index++) {
        if (fnmatch(roles[index].pattern, name, 0) == 0)
            function->roles |= roles[index].role;
    }
    return function;
}

struct function *stack_pseudo_function(const char *name)
{
    return function_named(intern(name), NULL);
}

static void describe(struct address_row *row, uint64_t address, bool tracer_is_static)
{
    const struct binary *binary = binaries_find(address);
    row->is_runtime = binary && binary->is_runtime;
    /* A hook has the name of the kernel's function, and its debug information is of no use. */
    row->is_tracer = binary && binary->is_tracer && !tracer_is_static;
    if (row->is_tracer) {
        row->functions[0] = stack_pseudo_function("[tracer]");
        row->count = 1;
        return;
    }
    struct place places[INLINED_MAX];
    row->count = symbols_functions(address, places, INLINED_MAX);
    for (size_t index = 0; index < row->count; index++)
        row->functions[index] = function_named(places[index].function, places[index].object);
    /* The vDSO's insides have no names, and the function that called it says all. */
    if (row->is_runtime && strncmp(places[0].function, "linux-vdso", strlen("linux-vdso")) == 0)
        row->count = 0;
    row->is_tracer = row->count && binary && binary->is_tracer &&
                     row->functions[row->count - 1]->roles & ROLE_HOOK;
}

static const struct address_row *frames_at(uint64_t address, bool tracer_is_static)
{
    static struct table addresses = {.row_size = sizeof(struct address_row)};
    static unsigned generation;
    if (generation != binaries_generation || addresses.count > ADDRESSES_MAX)
        table_clear(&addresses);
    generation = binaries_generation;
    struct address_row *row = table_find(&addresses, address, 0);
    if (!row)
        describe(row = table_get(&addresses, address, 0), address, tracer_is_static);
    return row;
}

static void push(struct stack *stack, struct frame frame)
{
    if (stack->count < STACK_FRAMES_MAX)
        stack->frames[stack->count++] = frame;
}

static size_t innermost_with(const struct stack *stack, enum role role)
{
    size_t index = 0;
    while (index < stack->count && !(stack->frames[index].function->roles & role))
        index++;
    return index;
}

/* libsim enters a process through a hook, so that is the outermost one inside sim_run(). */
static size_t entry_hook(const struct stack *stack)
{
    for (size_t index = innermost_with(stack, ROLE_RUN); index--;) {
        if (stack->frames[index].is_tracer)
            return index;
    }
    return stack->count;
}

static size_t frames_of_process(const struct stack *stack, bool is_on_libsim)
{
    size_t count = innermost_with(stack, ROLE_ENTRY);
    if (count == stack->count && is_on_libsim)
        count = entry_hook(stack);
    if (count == stack->count)
        return count;
    while (count && (stack->frames[count - 1].is_tracer ||
                     stack->frames[count - 1].function->roles & ROLE_KERNEL))
        count--;
    return count ? count : 1;
}

/* Part of the kernel's work is done on a process's stack, inside the hook on its wait. */
static size_t frames_of_kernel(const struct stack *stack)
{
    size_t run = innermost_with(stack, ROLE_RUN);
    if (run < stack->count)
        return run + 1;
    size_t count = 1;
    while (count < stack->count && !stack->frames[count].is_tracer)
        count++;
    return count;
}

/* Also folds a function that calls itself into one frame. */
static void drop_tracer(struct stack *stack)
{
    size_t kept = 0;
    for (size_t index = 0; index < stack->count && !stack->frames[0].is_tracer; index++) {
        const struct frame *frame = &stack->frames[index];
        stack->is_waveform |= (frame->function->roles & ROLE_WAVEFORM) != 0;
        if (!frame->is_tracer && (!kept || stack->frames[kept - 1].function != frame->function))
            stack->frames[kept++] = *frame;
    }
    stack->count = kept;
}

void stack_resolve(const struct shared *shared, const struct stack_sample *sample, bool is_kernel,
                   struct stack *stack)
{
    struct call_chain chain;
    unwind(sample, &chain);
    stack->count = 0;
    stack->is_waveform = false;
    stack->path = sample->kind == STACK_ASLEEP ? sample->path : chain.path;
    for (size_t depth = 0; depth < chain.count; depth++) {
        uint64_t address = chain.addresses[depth];
        const struct address_row *row = frames_at(address, shared->sampling.tracer_is_static);
        for (size_t index = 0; index < row->count; index++)
            push(stack,
                 (struct frame){row->functions[index], address, row->is_tracer, row->is_runtime});
    }
    if (!stack->count) {
        const char *name = sample->kind == STACK_IN_SYSTEM ? "[system calls]"
                           : sample->kind == STACK_RUNNING ? "[unknown]"
                                                           : "[asleep]";
        push(stack, (struct frame){.function = stack_pseudo_function(name)});
        return;
    }
    size_t whole_count = stack->count;
    bool is_on_libsim = strcmp(shared->kernel, "libsim") == 0 && !chain.is_truncated;
    stack->count = is_kernel ? frames_of_kernel(stack) : frames_of_process(stack, is_on_libsim);
    bool lacks_root = chain.is_truncated && stack->count == whole_count;
    drop_tracer(stack);
    if (lacks_root && stack->count)
        push(stack, (struct frame){.function = stack_pseudo_function("[truncated]")});
}

struct place stack_place_of(const struct frame *frame)
{
    struct place places[INLINED_MAX];
    size_t count = frame->function->object && !frame->is_runtime
                       ? symbols_places(frame->address, places, INLINED_MAX)
                       : 0;
    for (size_t index = 0; index < count; index++) {
        if (places[index].function == frame->function->name)
            return places[index];
    }
    return (struct place){.function = frame->function->name};
}
