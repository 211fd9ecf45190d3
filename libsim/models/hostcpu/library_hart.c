/* Builds the hart that runs a program's library, and its view of the host's memory. */
#include "core.h"
#include "library.h"

#include <math.h>
#include <sim/kernel.h>
#include <string.h>

#define LOWEST_ADDRESS 4096
#define ADDRESS_LIMIT ((uint64_t)1 << 48)

enum {
    PMP_READ_WRITE = 3,
    PMP_EXECUTE = 4,
    PMP_LOCKED_UP_TO = 0x88, /* binds M mode too, from the previous entry's address to its own */
    COMPRESSED_EBREAK = 0x9002,
};

static void *host_pointer(void *owner, uint64_t address, uint64_t size)
{
    (void)owner;
    if (address < LOWEST_ADDRESS || address >= ADDRESS_LIMIT || size > ADDRESS_LIMIT - address)
        return NULL;
    return (void *)(uintptr_t)address;
}

static void transport(void *data, sim_payload *payload, sim_time *delay)
{
    void *host = host_pointer(data, payload->address, payload->length);

    (void)delay;
    payload->response = host ? SIM_OK : SIM_ADDRESS_ERROR;
    payload->dmi_allowed = host;
    if (host && payload->command == SIM_WRITE)
        memcpy(host, payload->data, payload->length);
    else if (host)
        memcpy(payload->data, host, payload->length);
}

static bool grant_memory(void *data, sim_payload *payload, sim_dmi *dmi)
{
    if (!host_pointer(data, payload->address, 1))
        return false;
    *dmi = (sim_dmi){.pointer = host_pointer(data, LOWEST_ADDRESS, 1),
                     .start = LOWEST_ADDRESS,
                     .end = ADDRESS_LIMIT - 1,
                     .access = SIM_DMI_READ | SIM_DMI_WRITE};
    return true;
}

static uint64_t nanoseconds(void *owner)
{
    const sim_task *task = sim_task_current();
    sim_time owed = task ? hostcpu_cycles_owed(task) * task->cpu->config.period : 0;

    (void)owner;
    return llround(sim_time_seconds(sim_now() + owed) * 1e9);
}

/* Two regions are remembered, since a copy goes back and forth between two. */
static const struct region *region_of(struct library *library, uint64_t host)
{
    for (int i = 0; i < 2; i++)
        if (region_contains(&library->recent[i], host))
            return &library->recent[i];

    const struct region *region = hostcpu_map_find(&library->program->map, host);

    if (region) {
        library->recent[1] = library->recent[0];
        library->recent[0] = *region;
    }
    return region;
}

/* The task pays for the access itself, so the hart gets no delay. */
static uint64_t relay_access(sim_cache *cache, uint64_t host, uint32_t size,
                             enum sim_access_kind kind)
{
    struct library *library = ((struct cache_relay *)cache)->library;

    if (!library->charged || host == library->process.return_address)
        return 0;
    if (kind == SIM_ACCESS_FETCH) {
        sim_task_fetch(library->charged, host - library->process.shift, size);
        return 0;
    }

    const struct region *region = region_of(library, host);

    if (region)
        sim_task_access(library->charged, region->target + (host - region->host), size, kind);
    return 0;
}

static void load_image(const sim_program *program, uint64_t shift)
{
    const struct annotation *annotation = program->annotation;
    const struct annotation_image *image = &annotation->image;
    const struct sim_elf_segment *segment;

    for (size_t i = 0; (segment = sim_elf_segment(program->elf, i)); i++)
        memcpy(image->host + (segment->virtual_address - image->address), segment->data,
               segment->file_size);
    for (size_t i = 0; i < image->pointer_count; i++) {
        uint8_t *word = image->host + (image->pointers[i] - image->address);
        uint64_t pointer;

        memcpy(&pointer, word, sizeof pointer);
        memcpy(word, &(uint64_t){pointer + shift}, sizeof pointer);
    }
    /* The library may call the program by name, as for a malloc() of its own. That must trap. */
    for (unsigned i = 0; i < annotation->symbol_count; i++) {
        const struct annotation_symbol *symbol = &annotation->symbols[i];

        if (symbol->is_function && !symbol->is_stub)
            memcpy(image->host + (symbol->address - image->address), &(uint16_t){COMPRESSED_EBREAK},
                   sizeof(uint16_t));
    }
}

/* Only the image is executable, so that a call through a pointer to host code traps. */
static void protect_host_code(sim_riscv *hart, const struct annotation_image *image)
{
    uint64_t start = (uintptr_t)image->host;
    uint64_t ends[] = {start, (start + image->size + GUEST_PAGE_SIZE) & -(uint64_t)GUEST_PAGE_SIZE,
                       ADDRESS_LIMIT};
    uint64_t data = PMP_LOCKED_UP_TO | PMP_READ_WRITE, code = data | PMP_EXECUTE;

    for (unsigned i = 0; i < sizeof ends / sizeof *ends; i++)
        sim_riscv_set_csr(hart, SIM_CSR_PMPADDR0 + i, ends[i] >> 2);
    sim_riscv_set_csr(hart, SIM_CSR_PMPCFG0, data | code << 8 | data << 16);
}

static bool make_hart(struct library *library, const struct sim_riscv_timing *timing)
{
    static const struct sim_target_ops ops = {.b_transport = transport,
                                              .get_direct_mem_ptr = grant_memory};
    static const uint64_t invalid_tag;
    sim_module *module = library->program->module;
    sim_cache *relay = (sim_cache *)&library->relay;
    struct sim_riscv_config config = {
        .timing = timing, .icache = relay, .dcache = relay, .manual = true};

    library->relay = (struct cache_relay){{.tags = &invalid_tag, .look_up = relay_access}, library};
    library->hart = sim_riscv_new(module, "library", &config);
    return library->hart && sim_bind(sim_riscv_socket(library->hart),
                                     sim_target_new(module, "host_memory", &ops, library));
}

struct library *hostcpu_library_new(sim_program *program, const struct sim_riscv_timing *timing)
{
    const struct annotation_image *image = &program->annotation->image;
    struct library *library = sim_module_alloc(program->module, sizeof *library);
    uint8_t *heap = library ? hostcpu_reserve(program->module, GUEST_HEAP_SIZE) : NULL;

    if (!heap || !sim_program_map(program, heap, GUEST_HEAP_SIZE, GUEST_HEAP_ADDRESS) ||
        !sim_program_map(program, image->host, image->size, image->address))
        return NULL;
    library->program = program;
    library->process = (struct guest_process){.elf = program->elf,
                                              .shift = (uintptr_t)image->host - image->address,
                                              .heap = heap,
                                              .heap_address = (uintptr_t)heap,
                                              .host_pointer = host_pointer,
                                              .nanoseconds = nanoseconds};
    load_image(program, library->process.shift);
    if (!make_hart(library, timing))
        return NULL;
    protect_host_code(library->hart, image);
    return guest_start(&library->process, library->hart) ? library : NULL;
}
