#include "memory.h"

#include <errno.h>
#include <inttypes.h>
#include <sim/message.h>
#include <sys/mman.h>
#include <sys/param.h>

struct sim_memory {
    struct word_window words; /* all of it */
    uint8_t *bytes;
    bool allows_dmi;
    struct sim_memory_config config;
    sim_target *socket;
};

static NOINLINE void serve_any(const sim_memory *memory, sim_payload *payload, sim_time *delay)
{
    *delay += memory->words.latency[payload->command == SIM_WRITE];
    if (payload->command == SIM_WRITE && memory->config.read_only)
        payload->response = SIM_COMMAND_ERROR;
    else if (sim_payload_serve(payload, memory->bytes, memory->config.size))
        payload->dmi_allowed = memory->allows_dmi;
}

static void b_transport(void *data, sim_payload *payload, sim_time *delay)
{
    const sim_memory *memory = data;
    if (UNLIKELY(!window_covers(&memory->words, payload, payload->address) ||
                 !window_serve(&memory->words, payload, payload->address, delay)))
        serve_any(memory, payload, delay);
}

static struct word_window window_of(const sim_memory *memory, uint64_t offset, uint64_t size)
{
    const struct sim_memory_config *config = &memory->config;
    size = MIN(size, config->size - offset);
    uint64_t limit = size - MIN(size, sizeof(uint64_t) - 1);
    return (struct word_window){
        .bytes = memory->bytes + offset,
        .limit = {[SIM_READ] = limit, [SIM_WRITE] = config->read_only ? 0 : limit},
        .latency = {[SIM_READ] = config->read_latency, [SIM_WRITE] = config->write_latency},
        .allows_dmi = &memory->allows_dmi,
    };
}

struct word_window memory_window(const sim_initiator *initiator, uint64_t offset, uint64_t size)
{
    const sim_memory *memory = sim_initiator_target_data(initiator, b_transport);
    return memory && offset < memory->config.size ? window_of(memory, offset, size)
                                                  : (struct word_window){0};
}

static enum sim_tlm_sync nb_transport_fw(void *data, sim_payload *payload, sim_phase *phase,
                                         sim_time *delay)
{
    if (*phase > SIM_END_RESP)
        return SIM_ACCEPTED;
    if (*phase == SIM_BEGIN_REQ)
        b_transport(data, payload, delay);
    else
        sim_target_refuse_phase(((sim_memory *)data)->socket, *phase);
    return SIM_COMPLETED;
}

static uint32_t transport_dbg(void *data, sim_payload *payload)
{
    const sim_memory *memory = data;
    if (payload->address >= memory->config.size || payload->command == SIM_IGNORE)
        return 0;
    sim_payload plain = {
        .command = payload->command,
        .address = payload->address,
        .data = payload->data,
        .length = MIN(payload->length, memory->config.size - payload->address),
    };
    return sim_payload_serve(&plain, memory->bytes, memory->config.size) ? plain.length : 0;
}

static bool get_direct_mem_ptr(void *data, sim_payload *payload, sim_dmi *dmi)
{
    const sim_memory *memory = data;
    const struct sim_memory_config *config = &memory->config;
    if (!memory->allows_dmi)
        return false;
    if (payload->address >= config->size) {
        dmi->start = config->size;
        return false;
    }
    *dmi = (sim_dmi){
        .pointer = memory->bytes,
        .end = config->size - 1,
        .access = config->read_only ? SIM_DMI_READ : SIM_DMI_READ_WRITE,
        .read_latency = config->read_latency,
        .write_latency = config->write_latency,
    };
    return !(config->read_only && payload->command == SIM_WRITE);
}

static void unmap(void *data)
{
    sim_memory *memory = data;
    munmap(memory->bytes, memory->config.size);
}

sim_memory *sim_memory_new(sim_module *parent, const char *name,
                           const struct sim_memory_config *config)
{
    static const struct sim_target_ops ops = {b_transport, nb_transport_fw, transport_dbg,
                                              get_direct_mem_ptr};
    sim_memory *memory = sim_module_alloc(parent, sizeof *memory);
    sim_module *module = sim_module_new(parent, name && *name ? name : "memory");
    if (!memory || !module)
        return NULL;
    if (!config || !config->size) {
        sim_error("memory %s needs a size", sim_module_name(module));
        return NULL;
    }
    memory->config = *config;
    memory->allows_dmi = !config->no_dmi;
    memory->bytes = mmap(NULL, config->size, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (memory->bytes == MAP_FAILED) {
        sim_error("memory %s: cannot reserve %" PRIu64 " bytes: %s", sim_module_name(module),
                  config->size, strerror(errno));
        return NULL;
    }
    if (!sim_module_on_reset(module, unmap, memory))
        return NULL;
    memory->words = window_of(memory, 0, config->size);
    memory->socket = sim_target_new(module, "socket", &ops, memory);
    return memory->socket ? memory : NULL;
}

sim_target *sim_memory_socket(sim_memory *memory)
{
    return memory ? memory->socket : NULL;
}

uint8_t *sim_memory_bytes(sim_memory *memory)
{
    return SIM_REQUIRE(memory) ? memory->bytes : NULL;
}

uint64_t sim_memory_size(const sim_memory *memory)
{
    return SIM_REQUIRE(memory) ? memory->config.size : 0;
}

void sim_memory_clear(sim_memory *memory)
{
    if (SIM_REQUIRE(memory) && madvise(memory->bytes, memory->config.size, MADV_DONTNEED) != 0)
        memset(memory->bytes, 0, memory->config.size);
}

void sim_memory_allow_dmi(sim_memory *memory, bool allow)
{
    if (!SIM_REQUIRE(memory))
        return;
    bool withdraws = !allow && memory->allows_dmi;
    memory->allows_dmi = allow;
    if (withdraws)
        sim_invalidate_direct_mem_ptr(memory->socket, 0, memory->config.size - 1);
}
