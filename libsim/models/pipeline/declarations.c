/* The stages that an expression can name. */
#include "model.h"

#include <string.h>

struct declaration {
    struct declaration *earlier;
    uint64_t serial;
    const sim_module *parent;
    struct sim_stage_config config;
    char name[];
};

static struct declaration *latest;

/* Never reset, because a stage's variable may go out of scope after sim_reset(). */
static uint64_t last_serial;

static void forget_declarations(void *data)
{
    (void)data;
    latest = NULL;
}

sim_stage sim_stage_declare(sim_module *parent, const char *name,
                            const struct sim_stage_config *config)
{
    if (!name)
        return sim_error("a stage needs a name");
    size_t size = strlen(name) + 1;
    struct declaration *declaration = sim_module_alloc(parent, sizeof *declaration + size);
    if (!declaration || (!latest && !sim_module_on_reset(parent, forget_declarations, NULL)))
        return 0;
    declaration->earlier = latest;
    declaration->serial = ++last_serial;
    declaration->parent = parent;
    if (config)
        declaration->config = *config;
    memcpy(declaration->name, name, size);
    latest = declaration;
    return declaration->serial;
}

void sim_stage_withdraw(const sim_stage *stage)
{
    if (!SIM_REQUIRE(stage))
        return;
    struct declaration **link = &latest;
    while (*link && (*link)->serial != *stage)
        link = &(*link)->earlier;
    if (*link)
        *link = (*link)->earlier;
}

static bool is_inside(const sim_module *module, const sim_module *outer)
{
    while (module && module != outer)
        module = sim_module_parent(module);
    return module == outer;
}

const struct sim_stage_config *pipeline_find_declaration(const sim_module *module, const char *name)
{
    for (const struct declaration *each = latest; each; each = each->earlier)
        if (strcmp(each->name, name) == 0 && is_inside(module, each->parent))
            return &each->config;
    return NULL;
}
