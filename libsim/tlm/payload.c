#include "support.h"

void sim_payload_set_extension(sim_payload *payload, const struct sim_extension_type *type,
                               void *extension)
{
    if (!SIM_REQUIRE(payload) || !SIM_REQUIRE(type))
        return;
    sim_payload_clear_extension(payload, type);
    if (extension)
        sim_payload_push_extension(payload, type, extension);
}

void *sim_payload_extension(const sim_payload *payload, const struct sim_extension_type *type)
{
    if (!SIM_REQUIRE(payload) || !SIM_REQUIRE(type))
        return NULL;
    struct sim_extension *extension = payload->extensions;
    while (extension && extension->type != type)
        extension = extension->next;
    return extension;
}

void sim_payload_clear_extension(sim_payload *payload, const struct sim_extension_type *type)
{
    if (!SIM_REQUIRE(payload) || !SIM_REQUIRE(type))
        return;
    sim_payload_remove_extension(payload, sim_payload_extension(payload, type));
}

static void move_bytes(const sim_payload *payload, uint8_t *stored)
{
    uint8_t *data = payload->data;
    bool reads = payload->command == SIM_READ;
    uint32_t span = sim_payload_span(payload);
    if (span == payload->length && !payload->byte_enable) {
        memmove(reads ? data : stored, reads ? stored : data, span);
        return;
    }
    for (uint32_t index = 0; index < payload->length; index++) {
        if (!sim_payload_byte_enabled(payload, index))
            continue;
        if (reads)
            data[index] = stored[index % span];
        else
            stored[index % span] = data[index];
    }
}

/* Most accesses are one plain word. Reads and writes come in no pattern, so this has no branch. */
static inline void move_word(const sim_payload *payload, uint8_t *stored)
{
    void *destinations[] = {[SIM_READ] = payload->data, [SIM_WRITE] = stored};
    memmove(destinations[payload->command], destinations[!payload->command], sizeof(uint32_t));
}

static inline bool is_plain_word(const sim_payload *payload)
{
    return payload->length == sizeof(uint32_t) && (unsigned)payload->command <= SIM_WRITE &&
           payload->data && !payload->byte_enable && sim_payload_span(payload) == payload->length;
}

static NOINLINE bool serve_any(sim_payload *payload, void *storage, uint64_t size)
{
    enum sim_response response = sim_payload_check(payload);
    if (response == SIM_OK && payload_last_address(payload) >= size)
        response = SIM_ADDRESS_ERROR;
    if (response == SIM_OK && payload->command != SIM_IGNORE)
        move_bytes(payload, (uint8_t *)storage + payload->address);
    payload->response = response;
    return response == SIM_OK;
}

bool sim_payload_serve(sim_payload *payload, void *storage, uint64_t size)
{
    if (!SIM_REQUIRE(payload) || (size && !SIM_REQUIRE(storage)))
        return false;
    if (!is_plain_word(payload) || size < payload->length ||
        payload->address > size - payload->length)
        return serve_any(payload, storage, size);
    move_word(payload, (uint8_t *)storage + payload->address);
    payload->response = SIM_OK;
    return true;
}

const char *sim_command_name(enum sim_command command)
{
    switch (command) {
    case SIM_READ:
        return "read";
    case SIM_WRITE:
        return "write";
    case SIM_IGNORE:
        return "ignore";
    }
    return "unknown";
}

const char *sim_response_name(enum sim_response response)
{
    switch (response) {
    case SIM_OK:
        return "ok";
    case SIM_INCOMPLETE:
        return "incomplete";
    case SIM_GENERIC_ERROR:
        return "generic_error";
    case SIM_ADDRESS_ERROR:
        return "address_error";
    case SIM_COMMAND_ERROR:
        return "command_error";
    case SIM_BURST_ERROR:
        return "burst_error";
    case SIM_BYTE_ENABLE_ERROR:
        return "byte_enable_error";
    }
    return "unknown";
}
