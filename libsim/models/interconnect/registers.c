#include "registers.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    MAX_REGISTERS = 1 << 20
};

static void fill_in_defaults(struct sim_register *row, const struct sim_registers_config *config)
{
    if (!row->name)
        row->name = "";
    if (!row->size)
        row->size = config->size ? config->size : 4;
    if (!row->count)
        row->count = 1;
    if (!row->stride)
        row->stride = row->size;
    row->flags |= config->flags;
}

static const char *problem_with(const struct sim_register *row, size_t registers_before)
{
    uint64_t last;
    if (row->size > 8 || (row->size & (row->size - 1)))
        return "does not have 1, 2, 4 or 8 bytes";
    if ((row->flags & SIM_REG_READ_ONLY) && (row->flags & SIM_REG_WRITE_ONLY))
        return "is both read-only and write-only";
    if (row->count > MAX_REGISTERS - registers_before)
        return "takes the bank past its limit of 2^20 registers";
    if (__builtin_mul_overflow(row->count - 1, row->stride, &last) ||
        __builtin_add_overflow(last, row->offset, &last) || last + (row->size - 1) < last)
        return "passes 2^64";
    return NULL;
}

/* Returns how many registers there are, or SIZE_MAX. */
static size_t copy_table(sim_registers *bank, const char *name)
{
    size_t total = 0;
    for (size_t index = 0; index < bank->config.rows; index++) {
        struct sim_register *row = &bank->rows[index].declared;
        *row = bank->config.table[index];
        fill_in_defaults(row, &bank->config);
        const char *problem = problem_with(row, total);
        if (problem) {
            sim_error("%s: register \"%s\" %s", name, row->name, problem);
            return SIZE_MAX;
        }
        total += row->count;
    }
    return total;
}

static int by_offset(const void *a, const void *b)
{
    const struct cell *left = a, *right = b;
    if (left->offset != right->offset)
        return left->offset < right->offset ? -1 : 1;
    return (left->row > right->row) - (left->row < right->row);
}

static bool lay_out(sim_registers *bank, const char *name, enum sim_command command, size_t total)
{
    struct cells *cells = &bank->cells[command];
    if (!(cells->items = sim_module_alloc(NULL, total * sizeof *cells->items)))
        return false;
    for (size_t row = 0; row < bank->config.rows; row++) {
        const struct sim_register *declared = &bank->rows[row].declared;
        if (declared->flags & (command == SIM_READ ? SIM_REG_WRITE_ONLY : SIM_REG_READ_ONLY))
            continue;
        for (size_t index = 0; index < declared->count; index++)
            cells->items[cells->count++] =
                (struct cell){declared->offset + index * declared->stride, row, index};
    }
    qsort(cells->items, cells->count, sizeof *cells->items, by_offset);

    for (size_t index = 1; index < cells->count; index++) {
        const struct cell *cell = &cells->items[index], *before = cell - 1;
        const struct sim_register *lower = &bank->rows[before->row].declared;
        if (cell->offset - before->offset < lower->size)
            return sim_error("%s: registers \"%s\" and \"%s\" overlap at offset 0x%" PRIx64, name,
                             lower->name, bank->rows[cell->row].declared.name, cell->offset);
    }
    return true;
}

sim_registers *sim_registers_new(sim_module *parent, const char *name,
                                 const struct sim_registers_config *config)
{
    static const struct sim_target_ops ops = {.b_transport = registers_b_transport,
                                              .transport_dbg = registers_transport_dbg};
    if (!name || !*name)
        name = "registers";
    char full_name[256];
    snprintf(full_name, sizeof full_name, "%s%s%s", sim_module_name(parent), parent ? "." : "",
             name);
    if (!config || (config->rows && !config->table) || config->rows > MAX_REGISTERS) {
        sim_error("%s needs a table of at most 2^20 registers", full_name);
        return NULL;
    }

    sim_registers *bank = sim_module_alloc(parent, sizeof *bank);
    if (!bank || !(bank->rows = sim_module_alloc(parent, config->rows * sizeof *bank->rows)))
        return NULL;
    bank->config = *config;
    size_t total = copy_table(bank, full_name);
    if (total == SIZE_MAX || !lay_out(bank, full_name, SIM_READ, total) ||
        !lay_out(bank, full_name, SIM_WRITE, total))
        return NULL;

    uint64_t *values = sim_module_alloc(parent, total * sizeof *values);
    if (!values)
        return NULL;
    for (size_t row = 0; row < config->rows; row++) {
        bank->rows[row].values = values;
        values += bank->rows[row].declared.count;
    }
    sim_registers_reset(bank);
    bank->socket = sim_target_new(parent, name, &ops, bank);
    return bank->socket ? bank : NULL;
}

sim_target *sim_registers_socket(sim_registers *bank)
{
    return bank ? bank->socket : NULL;
}

void sim_registers_reset(sim_registers *bank)
{
    if (!SIM_REQUIRE(bank))
        return;
    for (struct row *row = bank->rows; row < bank->rows + bank->config.rows; row++) {
        for (size_t index = 0; index < row->declared.count; index++)
            row->values[index] = row->declared.reset & register_bits(&row->declared);
    }
}

static bool exists(const sim_registers *bank, size_t row, size_t index)
{
    if (row < bank->config.rows && index < bank->rows[row].declared.count)
        return true;
    sim_fail("%s has no register at row %zu, index %zu", sim_target_name(bank->socket), row, index);
    return false;
}

uint64_t sim_registers_get(const sim_registers *bank, size_t row, size_t index)
{
    if (!SIM_REQUIRE(bank))
        return 0;
    return exists(bank, row, index) ? bank->rows[row].values[index] : 0;
}

void sim_registers_set(sim_registers *bank, size_t row, size_t index, uint64_t value)
{
    if (!SIM_REQUIRE(bank))
        return;
    if (exists(bank, row, index))
        bank->rows[row].values[index] = value & register_bits(&bank->rows[row].declared);
}
