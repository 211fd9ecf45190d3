#include "support.h"

static const char *const base_names[] = {"UNKNOWN", "BEGIN_REQ", "END_REQ", "BEGIN_RESP",
                                         "END_RESP"};

enum {
    FIRST_EXTENDED = SIM_END_RESP + 1
};

static const char **extended_names;
static size_t extended_count;

static void forget_phases(void *unused)
{
    (void)unused;
    extended_names = NULL;
    extended_count = 0;
}

sim_phase sim_phase_new(const char *name)
{
    if (!name || !*name)
        return sim_error("a phase needs a name");
    for (sim_phase phase = SIM_BEGIN_REQ; phase < FIRST_EXTENDED + extended_count; phase++) {
        if (strcmp(sim_phase_name(phase), name) == 0)
            return phase;
    }

    if (!extended_count && !sim_module_on_reset(NULL, forget_phases, NULL))
        return 0;
    size_t size = strlen(name) + 1;
    char *copy = sim_module_alloc(NULL, size);
    const char **names = sim_module_grow_array(NULL, extended_names, extended_count, sizeof *names);
    if (!copy || !names)
        return 0;
    names[extended_count] = memcpy(copy, name, size);
    extended_names = names;
    return FIRST_EXTENDED + extended_count++;
}

const char *sim_phase_name(sim_phase phase)
{
    if (phase < FIRST_EXTENDED)
        return base_names[phase];
    size_t index = phase - FIRST_EXTENDED;
    return index < extended_count ? extended_names[index] : base_names[0];
}
