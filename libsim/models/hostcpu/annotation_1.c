/*
 * Reads the first format of annotation.h, so that programs need not be built again. Their edges and
 * steps are today's. They call the host's C library, and so have no image of the target's.
 */
#include "program.h"

#include <sim/message.h>
#include <string.h>

enum {
    HOOK_EXIT_1 = HOOK_RESTORE_STACK + 1, /* the last; those before it are today's */
};

struct type_1 {
    unsigned char bits, is_signed;
};

struct symbol_1 {
    const char *name;
    void *host;
    unsigned long address, size;
    int is_function, parameter_count;
    struct type_1 result, parameters[SIM_PROGRAM_MAX_ARGUMENTS];
};

struct annotation_1 {
    const unsigned char *elf, *elf_end;
    annotation_hook **hooks;
    const struct symbol_1 *symbols;
    const struct annotation_edge *edges;
    const struct annotation_step *steps;
    unsigned symbol_count, edge_count, step_count, block_count, site_count;
};

static unsigned long exit_call(struct annotation_frame *frame, unsigned long status,
                               unsigned long unused)
{
    struct program_call *call = frame->call;

    (void)unused;
    call->exit_status = (int)status;
    longjmp(call->end, CALL_EXITED);
}

/* The format does not tell a pointer from a long, but C fixes the parameters of main(). */
static struct annotation_symbol upgrade_symbol(const struct symbol_1 *old)
{
    bool is_main = old->name && strcmp(old->name, "main") == 0;
    struct annotation_symbol symbol = {
        .name = old->name,
        .host = old->host,
        .address = old->address,
        .size = old->size,
        .is_function = old->is_function,
        .parameter_count = old->parameter_count,
        .result = {.bits = old->result.bits, .is_signed = old->result.is_signed},
    };

    for (int i = 0; i < SIM_PROGRAM_MAX_ARGUMENTS; i++) {
        struct type_1 type = old->parameters[i];

        symbol.parameters[i] =
            (struct annotation_type){.bits = type.bits,
                                     .is_signed = type.is_signed,
                                     .is_pointer = is_main && i > 0 && type.bits == 64};
    }
    return symbol;
}

const struct annotation *hostcpu_upgrade_annotation(sim_module *module, const char *path,
                                                    const struct annotation_1 *old)
{
    struct annotation *annotation = sim_module_alloc(module, sizeof *annotation);
    struct annotation_symbol *symbols =
        sim_module_alloc(module, (old->symbol_count + 1) * sizeof *symbols);

    if (!annotation || !symbols)
        return NULL;
    for (unsigned i = 0; i < old->symbol_count; i++)
        symbols[i] = upgrade_symbol(&old->symbols[i]);
    memcpy(old->hooks, hostcpu_hooks, HOOK_EXIT_1 * sizeof *old->hooks);
    old->hooks[HOOK_EXIT_1] = exit_call;
    *annotation = (struct annotation){.elf = old->elf,
                                      .elf_end = old->elf_end,
                                      .symbols = symbols,
                                      .edges = old->edges,
                                      .steps = old->steps,
                                      .symbol_count = old->symbol_count,
                                      .edge_count = old->edge_count,
                                      .step_count = old->step_count,
                                      .block_count = old->block_count,
                                      .site_count = old->site_count};
    sim_warn("%s is from an earlier sim-annotate, whose estimates leave out most of the C library "
             "without listing it; build it again to time those calls",
             path);
    return annotation;
}
