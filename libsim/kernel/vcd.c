#include "internal.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct variable {
    sim_vcd *vcd;
    sim_signal *signal;
    uint64_t first_value;
    char code[12];
};

struct sim_vcd {
    FILE *file;
    struct variable **variables;
    size_t count, capacity;
    sim_time stamp;
    bool header_written;
    char path[];
};

static void close_at_reset(void *data)
{
    sim_vcd_close(data);
}

sim_vcd *sim_vcd_open(const char *path)
{
    if (!SIM_REQUIRE(path))
        return NULL;
    size_t path_size = strlen(path) + 1;
    sim_vcd *vcd = sim_module_alloc(NULL, sizeof *vcd + path_size);
    if (!vcd)
        return NULL;
    memcpy(vcd->path, path, path_size);
    vcd->file = fopen(path, "we");
    if (!vcd->file) {
        sim_error("cannot write %s: %s", path, strerror(errno));
        return NULL;
    }
    return sim_module_on_reset(NULL, close_at_reset, vcd) ? vcd : NULL;
}

static int width(const sim_signal *signal)
{
    return __builtin_popcountll(signal->head.mask);
}

static void write_value(const struct variable *variable, uint64_t value)
{
    FILE *file = variable->vcd->file;
    bool vector = width(variable->signal) > 1;
    if (vector)
        fputc('b', file);
    for (int bit = 63 - __builtin_clzll(value | 1); bit >= 0; bit--)
        fputc(value >> bit & 1 ? '1' : '0', file);
    fprintf(file, "%s%s\n", vector ? " " : "", variable->code);
}

/* White space would end an identifier, and a dollar could start a keyword. */
static void write_identifier(FILE *file, const char *text, size_t length)
{
    if (!length)
        fputc('_', file);
    for (size_t index = 0; index < length; index++)
        fputc((unsigned char)text[index] <= ' ' || text[index] == '$' ? '_' : text[index], file);
}

/* Leaves the scopes of name `from`, enters those of `to`, and returns the last part of `to`. */
static const char *change_scope(FILE *file, const char *from, const char *to)
{
    size_t shared = 0;
    for (size_t index = 0; from[index] && from[index] == to[index]; index++) {
        if (from[index] == '.')
            shared = index + 1;
    }
    for (const char *dot = strchr(from + shared, '.'); dot; dot = strchr(dot + 1, '.'))
        fputs("$upscope $end\n", file);
    to += shared;
    for (const char *dot; (dot = strchr(to, '.')); to = dot + 1) {
        fputs("$scope module ", file);
        write_identifier(file, to, dot - to);
        fputs(" $end\n", file);
    }
    return to;
}

static int by_name(const void *a, const void *b)
{
    return strcmp(sim_signal_name((*(struct variable *const *)a)->signal),
                  sim_signal_name((*(struct variable *const *)b)->signal));
}

static void write_header(sim_vcd *vcd)
{
    FILE *file = vcd->file;
    vcd->header_written = true;
    fprintf(file, "$version libsim %s $end\n$timescale %s $end\n$scope module sim $end\n",
            sim_version(), sim_time_format(1).text);
    if (vcd->count)
        qsort(vcd->variables, vcd->count, sizeof(void *), by_name);
    const char *previous = "";
    for (size_t index = 0; index < vcd->count; index++) {
        const struct variable *variable = vcd->variables[index];
        const char *name = sim_signal_name(variable->signal);
        const char *leaf = change_scope(file, previous, name);
        fprintf(file, "$var wire %d %s ", width(variable->signal), variable->code);
        write_identifier(file, leaf, strlen(leaf));
        fputs(" $end\n", file);
        previous = name;
    }
    change_scope(file, previous, "");
    fprintf(file, "$upscope $end\n$enddefinitions $end\n#%" PRIu64 "\n$dumpvars\n", vcd->stamp);
    for (size_t index = 0; index < vcd->count; index++)
        write_value(vcd->variables[index], vcd->variables[index]->first_value);
    fputs("$end\n", file);
}

static void write_time(sim_vcd *vcd)
{
    if (!vcd->header_written)
        write_header(vcd);
    if (vcd->stamp != kernel_state.head.now) {
        vcd->stamp = kernel_state.head.now;
        fprintf(vcd->file, "#%" PRIu64 "\n", vcd->stamp);
    }
}

void sim_vcd_record_change(void *variable, uint64_t value)
{
    if (!SIM_REQUIRE(variable))
        return;
    write_time(((struct variable *)variable)->vcd);
    write_value(variable, value);
    __asm__ volatile(""); /* prevents a tail call, so that a profiler finds this frame */
}

bool sim_vcd_add(sim_vcd *vcd, sim_signal *signal)
{
    if (!SIM_REQUIRE(vcd) || !SIM_REQUIRE(signal))
        return false;
    if (!vcd->file)
        return sim_error("%s comes too late for %s, which is closed", sim_signal_name(signal),
                         vcd->path);
    if (vcd->header_written)
        return sim_error("%s comes too late for %s, which already has a change",
                         sim_signal_name(signal), vcd->path);
    if (signal->probe)
        return sim_error("%s is in a dump already", sim_signal_name(signal));
    if (vcd->count == vcd->capacity) {
        size_t capacity = 2 * vcd->capacity + 8;
        struct variable **variables = reallocarray(vcd->variables, capacity, sizeof(void *));
        if (!variables)
            return sim_error("out of memory for the signals of %s", vcd->path);
        vcd->variables = variables;
        vcd->capacity = capacity;
    }
    struct variable *variable = sim_module_alloc(NULL, sizeof *variable);
    if (!variable)
        return false;
    *variable = (struct variable){.vcd = vcd, .signal = signal, .first_value = signal->head.value};
    char *code = variable->code;
    for (size_t number = vcd->count + 1; number; number /= 26)
        *code++ = (char)('a' + number % 26);
    vcd->variables[vcd->count++] = variable;
    vcd->stamp = kernel_state.head.now;
    kernel_signal_observe(signal);
    signal->probe = sim_vcd_record_change;
    signal->probe_data = variable;
    return true;
}

bool sim_vcd_close(sim_vcd *vcd)
{
    if (!vcd || !vcd->file)
        return true;
    write_time(vcd);
    for (size_t index = 0; index < vcd->count; index++)
        vcd->variables[index]->signal->probe = NULL;
    free(vcd->variables);
    bool lost = ferror(vcd->file);
    lost |= fclose(vcd->file) != 0;
    vcd->file = NULL;
    return !lost || sim_error("cannot write %s: %s", vcd->path, strerror(errno));
}
