#include "hints.h"

#include <errno.h>
#include <inttypes.h>
#include <sim/memory.h>
#include <sim/message.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>

struct sim_memory {
    uint8_t *bytes;
    /* By command. */
    uint64_t word_limit[2]; /* any word that starts below it may be accessed */
    sim_time latency[2];
    struct sim_memory_config config;
    sim_target *socket;
};

static NOINLINE void serve_any(const sim_memory *memory, sim_payload *payload, sim_time *delay)
{
    *delay += memory->latency[payload->command == SIM_WRITE];
    if (payload->command == SIM_WRITE && memory->config.read_only)
        payload->response = SIM_COMMAND_ERROR;
    else if (sim_payload_serve(payload, memory->bytes, memory->config.size))
        payload->dmi_allowed = !memory->config.no_dmi;
}

/* Most accesses are one plain word, which takes neither a call nor a branch on the direction. */
static void b_transport(void *data, sim_payload *payload, sim_time *delay)
{
    const sim_memory *memory = data;
    uintptr_t command = (unsigned)payload->command, buffer = (uintptr_t)payload->data;
    uint32_t length = payload->length;
    if (UNLIKELY(command > SIM_WRITE || payload->address >= memory->word_limit[command] ||
                 payload->byte_enable || payload->streaming_width - 1 < length - 1 || !buffer)) {
        serve_any(memory, payload, delay);
        return;
    }
    uintptr_t stored = (uintptr_t)(memory->bytes + payload->address);
    uintptr_t swap = (buffer ^ stored) & -command;
    void *to = (void *)(buffer ^ swap), *from = (void *)(stored ^ swap);
    if (length == 4) {
        memmove(to, from, 4);
    } else if (length == 8) {
        memmove(to, from, 8);
    } else {
        serve_any(memory, payload, delay);
        return;
    }
    *delay += memory->latency[command];
    payload->response = SIM_OK;
    payload->dmi_allowed = !memory->config.no_dmi;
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
    if (config->no_dmi)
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
    memory->word_limit[SIM_READ] = config->size - MIN(config->size, sizeof(uint64_t) - 1);
    memory->word_limit[SIM_WRITE] = config->read_only ? 0 : memory->word_limit[SIM_READ];
    memory->latency[SIM_READ] = config->read_latency;
    memory->latency[SIM_WRITE] = config->write_latency;
    memory->bytes = mmap(NULL, config->size, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (memory->bytes == MAP_FAILED) {
        sim_error("memory %s: cannot reserve %" PRIu64 " bytes: %s", sim_module_name(module),
                  config->size, strerror(errno));
        return NULL;
    }
    if (!sim_module_on_reset(module, unmap, memory))
        return NULL;
    memory->socket = sim_target_new(module, "socket", &ops, memory);
    return memory->socket ? memory : NULL;
}

sim_target *sim_memory_socket(sim_memory *memory)
{
    return memory ? memory->socket : NULL;
}

uint8_t *sim_memory_bytes(sim_memory *memory)
{
    return memory->bytes;
}

uint64_t sim_memory_size(const sim_memory *memory)
{
    return memory->config.size;
}

void sim_memory_clear(sim_memory *memory)
{
    if (madvise(memory->bytes, memory->config.size, MADV_DONTNEED) != 0)
        memset(memory->bytes, 0, memory->config.size);
}

void sim_memory_allow_dmi(sim_memory *memory, bool allow)
{
    bool withdraws = !allow && !memory->config.no_dmi;
    memory->config.no_dmi = !allow;
    if (withdraws)
        sim_invalidate_direct_mem_ptr(memory->socket, 0, memory->config.size - 1);
}
