#include "internal.h"

#include <string.h>

struct sim_module {
    sim_module *parent;
    const char *name;
};

struct release {
    struct release *next;
    sim_callback *call;
    void *data;
};

struct check {
    struct check *next;
    bool (*call)(void *data);
    void *data;
};

static struct release *releases;
static struct check *first_check, **last_check = &first_check;

void *sim_module_alloc(sim_module *module, size_t size)
{
    (void)module; /* all modules end together, so one arena serves them */
    return kernel_arena_allocate(size);
}

void *sim_module_grow_array(sim_module *module, void *items, size_t count, size_t item_size)
{
    if (count && !SIM_REQUIRE(items))
        return NULL;
    /* The capacity is never stored: it is the count, rounded up to a power of two. */
    if (count & (count - 1))
        return items;
    size_t size = item_size;
    if (count && (count > SIZE_MAX / 2 || __builtin_mul_overflow(2 * count, item_size, &size)))
        size = SIZE_MAX;
    void *larger = sim_module_alloc(module, size);
    if (larger && count)
        memcpy(larger, items, count * item_size);
    return larger;
}

const char *kernel_module_claim_name(const sim_module *parent, const char *name)
{
    return kernel_name_claim(parent ? parent->name : NULL, name);
}

sim_module *sim_module_new(sim_module *parent, const char *name)
{
    sim_module *module = sim_module_alloc(parent, sizeof *module);
    if (!module)
        return NULL;
    module->parent = parent;
    module->name = kernel_module_claim_name(parent, name && *name ? name : "module");
    return module->name ? module : NULL;
}

const char *sim_module_name(const sim_module *module)
{
    return module ? module->name : "";
}

sim_module *sim_module_parent(const sim_module *module)
{
    return module ? module->parent : NULL;
}

bool sim_module_on_reset(sim_module *module, sim_callback *release, void *data)
{
    if (!SIM_REQUIRE(release))
        return false;
    struct release *entry = sim_module_alloc(module, sizeof *entry);
    if (!entry) {
        release(data);
        return false;
    }
    *entry = (struct release){releases, release, data};
    releases = entry;
    return true;
}

bool sim_module_on_start(sim_module *module, bool (*check)(void *data), void *data)
{
    struct check *entry = SIM_REQUIRE(check) ? sim_module_alloc(module, sizeof *entry) : NULL;
    if (!entry)
        return false;
    *entry = (struct check){NULL, check, data};
    *last_check = entry;
    last_check = &entry->next;
    return true;
}

void kernel_modules_forget_checks(void)
{
    first_check = NULL;
    last_check = &first_check;
}

bool kernel_modules_check(void)
{
    bool passed = true;
    for (struct check *check = first_check; check; check = check->next)
        passed &= check->call(check->data);
    kernel_modules_forget_checks();
    return passed;
}

void kernel_modules_release(void)
{
    while (releases) {
        struct release *release = releases;
        releases = release->next;
        release->call(release->data);
    }
}
