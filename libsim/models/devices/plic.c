/* After the RISC-V PLIC specification, version 1.0.0. */
#include "device.h"

#include <sim/plic.h>
#include <sim/riscv.h>
#include <string.h>

enum {
    MAX_HARTS = 512,
    MAX_SOURCES = 1023,
    DEFAULT_SOURCES = 96,
    WORDS = (MAX_SOURCES + 1) / 32,
    PRIORITY_MASK = 7,
};

enum {
    PRIORITY,
    PENDING,
    ENABLE,
    THRESHOLD,
    CLAIM,
    ROWS,
};

struct source {
    sim_irq_in *line;
    bool claimed; /* its gateway sends no other request until completion */
};

struct sim_plic {
    struct device device;
    uint32_t pending[WORDS];
    unsigned context_count, source_count;
    sim_irq_out **contexts;
    struct source sources[]; /* 0 is no source */
};

static uint32_t enabled(const sim_plic *plic, unsigned context, unsigned word)
{
    return sim_registers_get(plic->device.bank, ENABLE, context * WORDS + word);
}

/* The most urgent source above `threshold`, the lowest of equals; or 0. */
static unsigned best_source(const sim_plic *plic, unsigned context, unsigned threshold)
{
    unsigned best = 0;
    for (unsigned word = 0; word <= plic->source_count / 32; word++) {
        uint32_t bits = plic->pending[word];
        for (bits &= bits ? enabled(plic, context, word) : 0; bits; bits &= bits - 1) {
            unsigned source = word * 32 + __builtin_ctz(bits);
            unsigned priority = sim_registers_get(plic->device.bank, PRIORITY, source);
            if (priority > threshold) {
                threshold = priority;
                best = source;
            }
        }
    }
    return best;
}

static void update(sim_plic *plic)
{
    for (unsigned context = 0; context < plic->context_count; context++) {
        unsigned threshold = sim_registers_get(plic->device.bank, THRESHOLD, context);
        sim_irq_set(plic->contexts[context], best_source(plic, context, threshold));
    }
}

static void line_changed(void *data, unsigned source, bool level)
{
    sim_plic *plic = data;
    if (!level || plic->sources[source].claimed)
        return;
    plic->pending[source / 32] |= 1u << source % 32;
    update(plic);
}

static void write_threshold(void *data, struct sim_register_access *access)
{
    (void)access;
    update(data);
}

static void write_priority(void *data, struct sim_register_access *access)
{
    sim_plic *plic = data;
    device_set(&plic->device, PRIORITY, 0); /* there is no source 0 */
    write_threshold(plic, access);
}

static void write_enable(void *data, struct sim_register_access *access)
{
    sim_plic *plic = data;
    unsigned word = access->index % WORDS, last_word = plic->source_count / 32;
    uint32_t existing = word == 0 ? ~1u : word <= last_word ? ~0u : 0;
    if (word == last_word)
        existing &= ~0u >> (31 - plic->source_count % 32);
    sim_registers_set(plic->device.bank, ENABLE, access->index, access->value & existing);
    update(plic);
}

static uint64_t read_pending(void *data, struct sim_register_access *access)
{
    const sim_plic *plic = data;
    return plic->pending[access->index];
}

/* The threshold holds back the interrupt, but not a claim. */
static uint64_t claim(void *data, struct sim_register_access *access)
{
    sim_plic *plic = data;
    unsigned source = best_source(plic, access->index, 0);
    plic->sources[source].claimed = true;
    plic->pending[source / 32] &= ~(1u << source % 32);
    update(plic);
    return source;
}

static void complete(void *data, struct sim_register_access *access)
{
    sim_plic *plic = data;
    uint32_t source = access->written;
    if (source > plic->source_count ||
        !(enabled(plic, access->index, source / 32) >> source % 32 & 1))
        return;
    plic->sources[source].claimed = false;
    line_changed(plic, source, sim_irq_in_level(plic->sources[source].line));
}

static const struct sim_register table[ROWS] = {
    [PRIORITY] = {.name = "priority", .fixed = ~(uint32_t)PRIORITY_MASK, .write = write_priority},
    [PENDING] = {.name = "pending",
                 .offset = 0x1000,
                 .count = WORDS,
                 .flags = SIM_REG_READ_ONLY | SIM_REG_PURE,
                 .read = read_pending},
    [ENABLE] = {.name = "enable", .offset = 0x2000, .write = write_enable},
    [THRESHOLD] = {.name = "threshold",
                   .offset = 0x200000,
                   .stride = 0x1000,
                   .fixed = ~(uint32_t)PRIORITY_MASK,
                   .write = write_threshold},
    [CLAIM] = {.name = "claim",
               .offset = 0x200004,
               .stride = 0x1000,
               .fixed = UINT32_MAX,
               .read = claim,
               .write = complete},
};

static bool add_lines(sim_plic *plic)
{
    sim_module *module = plic->device.module;
    plic->contexts = sim_module_alloc(module, plic->context_count * sizeof(sim_irq_out *));
    if (!plic->contexts)
        return false;
    for (unsigned context = 0; context < plic->context_count; context++) {
        struct device_name name = device_numbered(context % 2 ? "seip" : "meip", context / 2);
        plic->contexts[context] = device_irq_new(&plic->device, name.text);
        if (!plic->contexts[context])
            return false;
    }
    for (unsigned source = 1; source <= plic->source_count; source++) {
        struct device_name name = device_numbered("source", source);
        plic->sources[source].line = sim_irq_in_new(module, name.text, line_changed, plic, source);
        if (!plic->sources[source].line)
            return false;
    }
    return true;
}

sim_plic *sim_plic_new(sim_module *parent, const char *name, const struct sim_plic_config *config)
{
    unsigned harts = config && config->harts ? config->harts : 1;
    unsigned sources = config && config->sources ? config->sources : DEFAULT_SOURCES;
    if (harts > MAX_HARTS || sources > MAX_SOURCES) {
        sim_error("%s: a PLIC serves at most %d harts and %d sources, not %u and %u", name,
                  MAX_HARTS, MAX_SOURCES, harts, sources);
        return NULL;
    }
    struct sim_register rows[ROWS];
    memcpy(rows, table, sizeof rows);
    rows[PRIORITY].count = sources + 1;
    rows[ENABLE].count = 2 * harts * WORDS;
    rows[THRESHOLD].count = rows[CLAIM].count = 2 * harts;
    struct sim_registers_config registers = {.table = rows, .rows = ROWS};
    sim_plic *plic =
        device_new(parent, name, sizeof *plic + (sources + 1) * sizeof(struct source), registers);
    if (!plic)
        return NULL;
    plic->context_count = 2 * harts;
    plic->source_count = sources;
    return add_lines(plic) ? plic : NULL;
}

sim_target *sim_plic_socket(sim_plic *plic)
{
    return plic ? sim_registers_socket(plic->device.bank) : NULL;
}

sim_irq_in *sim_plic_source(sim_plic *plic, unsigned source)
{
    if (!plic || !device_has(&plic->device, "source", source, 1, plic->source_count + 1))
        return NULL;
    return plic->sources[source].line;
}

static bool has_hart(const sim_plic *plic, unsigned hart)
{
    return plic && device_has(&plic->device, "hart", hart, 0, plic->context_count / 2);
}

sim_irq_out *sim_plic_machine_irq(sim_plic *plic, unsigned hart)
{
    return has_hart(plic, hart) ? plic->contexts[2 * hart] : NULL;
}

sim_irq_out *sim_plic_supervisor_irq(sim_plic *plic, unsigned hart)
{
    return has_hart(plic, hart) ? plic->contexts[2 * hart + 1] : NULL;
}

uint32_t sim_plic_describe(const sim_plic *plic, sim_devicetree *tree,
                           const struct sim_devicetree_place *place, const uint32_t *harts)
{
    if (!SIM_REQUIRE(plic) || !SIM_REQUIRE(tree) || !SIM_REQUIRE(place) || !SIM_REQUIRE(harts))
        return 0;
    sim_devicetree_begin_device(tree, "plic", place, SIM_PLIC_SIZE);
    DEVICE_COMPATIBLE(tree, "sifive,plic-1.0.0\0riscv,plic0");
    sim_devicetree_bytes(tree, "interrupt-controller", NULL, 0);
    sim_devicetree_cell(tree, "#interrupt-cells", 1);
    sim_devicetree_cell(tree, "#address-cells", 0);
    sim_devicetree_cell(tree, "riscv,ndev", plic->source_count);
    device_describe_hart_irqs(tree, harts, plic->context_count / 2, SIM_RISCV_MACHINE_EXTERNAL,
                              SIM_RISCV_SUPERVISOR_EXTERNAL);
    uint32_t phandle = sim_devicetree_phandle(tree);
    sim_devicetree_end(tree);
    return phandle;
}
