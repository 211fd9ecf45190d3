#include "library.h"

#include <dlfcn.h>
#include <limits.h>
#include <sim/message.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

#define TEXT(name) #name
#define NAME_OF(macro) TEXT(macro)

struct mapping {
    uint8_t *start;
    size_t size;
};

static void unmap(void *data)
{
    struct mapping *mapping = data;

    munmap(mapping->start, mapping->size);
}

uint8_t *hostcpu_reserve(sim_module *module, size_t size)
{
    struct mapping *mapping = sim_module_alloc(module, sizeof *mapping);

    if (!mapping)
        return NULL;
    mapping->size = GUARD_SIZE + size;
    mapping->start = mmap(NULL, mapping->size, PROT_READ | PROT_WRITE,
                          MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (mapping->start == MAP_FAILED) {
        sim_error("%s cannot reserve %zu bytes of memory", sim_module_name(module), size);
        return NULL;
    }
    mprotect(mapping->start, GUARD_SIZE, PROT_NONE);
    return sim_module_on_reset(module, unmap, mapping) ? mapping->start + GUARD_SIZE : NULL;
}

static void unload(void *data)
{
    sim_program *program = data;

    hostcpu_map_free(&program->map);
    sim_elf_close(program->elf);
    if (program->shared_object)
        dlclose(program->shared_object);
}

static const struct annotation *connect_annotation(const sim_program *program, const char *path)
{
    const struct annotation *annotation = dlsym(program->shared_object, NAME_OF(ANNOTATION_SYMBOL));
    const struct annotation_1 *old = dlsym(program->shared_object, "sim_annotation_1");

    if (annotation)
        memcpy(annotation->hooks, hostcpu_hooks, sizeof hostcpu_hooks);
    else if (old)
        annotation = hostcpu_upgrade_annotation(program->module, path, old);
    else
        sim_error("%s was not made by sim-annotate, or by a later version than libsim's", path);
    return annotation;
}

static bool open_shared_object(sim_program *program, const char *path)
{
    char local_path[PATH_MAX];

    /* Without a slash, dlopen() would search the system's libraries. */
    snprintf(local_path, sizeof local_path, "%s%s", strchr(path, '/') ? "" : "./", path);
    program->shared_object = dlopen(local_path, RTLD_NOW | RTLD_NOLOAD);
    if (program->shared_object)
        return sim_error("%s is loaded already; share that program, or copy the file to get a "
                         "second set of its variables",
                         path);
    program->shared_object = dlopen(local_path, RTLD_NOW | RTLD_LOCAL);
    if (!program->shared_object)
        return sim_error("cannot load %s", dlerror());

    const struct annotation *annotation = connect_annotation(program, path);

    if (!annotation)
        return false;
    program->annotation = annotation;
    program->elf =
        sim_elf_open_memory(path, annotation->elf, annotation->elf_end - annotation->elf);
    return program->elf;
}

static bool map_variables(sim_program *program)
{
    const struct annotation *annotation = program->annotation;

    for (unsigned i = 0; i < annotation->symbol_count; i++) {
        const struct annotation_symbol *symbol = &annotation->symbols[i];

        if (!sim_program_map(program, symbol->host, symbol->size, symbol->address))
            return false;
    }
    program->sites =
        sim_module_alloc(program->module, (annotation->site_count + 1) * sizeof *program->sites);
    program->untimed_calls =
        sim_module_alloc(program->module, (annotation->untimed_count + 1) * sizeof(uint64_t));
    return program->sites && program->untimed_calls;
}

static uint64_t code_cycles(const sim_elf *elf, const struct sim_riscv_timing *timing,
                            const struct annotation_step *code)
{
    const struct sim_elf_segment *segment;

    for (size_t i = 0; (segment = sim_elf_segment(elf, i)); i++) {
        uint64_t offset = code->address - segment->virtual_address;

        if (offset < segment->file_size && code->size <= segment->file_size - offset)
            return sim_riscv_code_cycles(timing, (const char *)segment->data + offset, code->size);
    }
    return 0;
}

/* Keeps the steps that are more likely than not, with adjoining code as one fetch. */
static struct annotation_step *keep_step(struct annotation_step *first, struct annotation_step *end,
                                         const struct annotation_step *step)
{
    if (step->share < ANNOTATION_ONE / 2 && step->kind != STEP_UNTIMED)
        return end;
    if (end > first && step->kind == STEP_CODE && end[-1].kind == STEP_CODE &&
        end[-1].address + end[-1].size == step->address) {
        end[-1].size += step->size;
        return end;
    }
    *end = *step;
    return end + 1;
}

static struct edge price_edge(const sim_program *program, const struct sim_riscv_timing *timing,
                              const struct annotation_edge *edge, struct annotation_step *kept)
{
    const struct annotation_step *steps = &program->annotation->steps[edge->first_step];
    static const struct sim_riscv_timing one_cycle_each;
    struct annotation_step *end = kept;
    uint64_t cycles = (uint64_t)edge->taken * timing->taken, instructions = 0;

    for (unsigned i = 0; i < edge->step_count; i++) {
        if (steps[i].kind == STEP_CODE) {
            cycles += steps[i].share * code_cycles(program->elf, timing, &steps[i]);
            instructions += steps[i].share * code_cycles(program->elf, &one_cycle_each, &steps[i]);
        }
        end = keep_step(kept, end, &steps[i]);
    }

    const struct annotation_step *data = kept;

    while (data < end && data->kind == STEP_CODE)
        data++;
    return (struct edge){
        edge->from, (instructions + ANNOTATION_ONE / 2) / ANNOTATION_ONE, cycles, kept, data, end};
}

static bool price_edges(sim_program *program, const struct sim_riscv_timing *timing)
{
    const struct annotation *annotation = program->annotation;
    sim_module *module = program->module;
    struct annotation_step *kept =
        sim_module_alloc(module, (annotation->step_count + 1) * sizeof *kept);

    program->edges = sim_module_alloc(module, (annotation->edge_count + 1) * sizeof(struct edge));
    program->first_edges =
        sim_module_alloc(module, (annotation->block_count + 1) * sizeof(uint32_t));
    if (!kept || !program->edges || !program->first_edges)
        return false;
    for (unsigned i = 0; i < annotation->edge_count; i++) {
        const struct annotation_edge *edge = &annotation->edges[i];

        program->edges[i] = price_edge(program, timing, edge, &kept[edge->first_step]);
        program->first_edges[edge->to + 1]++;
    }
    for (unsigned block = 0; block < annotation->block_count; block++)
        program->first_edges[block + 1] += program->first_edges[block];
    return true;
}

sim_program *sim_program_new(sim_module *parent, const char *name, const char *path,
                             const struct sim_riscv_timing *timing)
{
    if (!SIM_REQUIRE(path))
        return NULL;
    if (!timing)
        timing = sim_riscv_default_timing();

    sim_module *module = sim_module_new(parent, name);
    sim_program *program = module ? sim_module_alloc(module, sizeof *program) : NULL;

    if (!program || !sim_module_on_reset(module, unload, program))
        return NULL;
    program->module = module;
    if (!open_shared_object(program, path) || !map_variables(program) ||
        !price_edges(program, timing))
        return NULL;
    if (!program->annotation->image.size)
        return program;
    program->library = hostcpu_library_new(program, timing);
    return program->library ? program : NULL;
}

const sim_elf *sim_program_elf(const sim_program *program)
{
    return SIM_REQUIRE(program) ? program->elf : NULL;
}

const struct annotation_symbol *hostcpu_find_symbol(const sim_program *program, const char *name,
                                                    bool is_function)
{
    const struct annotation *annotation = program->annotation;

    for (unsigned i = 0; i < annotation->symbol_count; i++) {
        const struct annotation_symbol *symbol = &annotation->symbols[i];

        if (symbol->is_function == is_function && symbol->name && strcmp(symbol->name, name) == 0)
            return symbol;
    }
    return NULL;
}

void *sim_program_variable(const sim_program *program, const char *name)
{
    if (!SIM_REQUIRE(program) || !SIM_REQUIRE(name))
        return NULL;

    const struct annotation_symbol *symbol = hostcpu_find_symbol(program, name, false);

    if (!symbol)
        sim_error("the program has no variable %s, or it is static", name);
    return symbol ? symbol->host : NULL;
}

bool sim_program_map(sim_program *program, const void *host, size_t size, uint64_t address)
{
    return SIM_REQUIRE(program) && SIM_REQUIRE(host) &&
           hostcpu_map_add(&program->map, (struct region){(uintptr_t)host, size, address});
}

bool sim_program_untimed(const sim_program *program, size_t index,
                         struct sim_program_untimed *untimed)
{
    if (!SIM_REQUIRE(program) || !SIM_REQUIRE(untimed))
        return false;
    for (unsigned i = 0; i < program->annotation->untimed_count; i++) {
        uint64_t calls = (program->untimed_calls[i] + ANNOTATION_ONE - 1) / ANNOTATION_ONE;

        if (calls && index-- == 0) {
            *untimed = (struct sim_program_untimed){program->annotation->untimed[i], calls, false};
            return true;
        }
    }
    return program->library && guest_system_call_made(&program->library->process, index, untimed);
}
