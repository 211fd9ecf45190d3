/* Pooled payloads. An entry keeps its buffers and extensions for the next transaction. */
#include "support.h"

enum {
    SMALL_DATA = 16
};

struct buffer {
    uint8_t *bytes;
    size_t capacity;
};

struct spare_extension {
    struct spare_extension *next;
    const struct sim_extension_type *type;
    struct buffer buffer;
};

struct sim_pool_entry {
    sim_payload payload;
    unsigned references;
    struct sim_pool_entry *next_free, *next_made;
    struct buffer data, byte_enable;
    struct spare_extension *spares;
    _Alignas(max_align_t) uint8_t small_data[SMALL_DATA];
};

static struct sim_pool_entry *free_entries, *made_entries;

static inline struct sim_pool_entry *entry_of(const sim_payload *payload)
{
    return is_pooled(payload) ? payload->pool_entry : NULL;
}

/* Models may still release payloads later in the reset, which must not refill the pool. */
static void forget_entries(void *unused)
{
    (void)unused;
    for (struct sim_pool_entry *entry = made_entries; entry; entry = entry->next_made)
        entry->payload.pool_entry = NULL;
    free_entries = made_entries = NULL;
}

static COLD bool add_entry(void)
{
    if (!made_entries && !sim_module_on_reset(NULL, forget_entries, NULL))
        return false;
    struct sim_pool_entry *entry = sim_module_alloc(NULL, sizeof *entry);
    if (!entry)
        return false;
    entry->data = (struct buffer){entry->small_data, SMALL_DATA};
    entry->next_made = made_entries;
    free_entries = made_entries = entry;
    return true;
}

static void *zeroed(struct buffer *buffer, size_t size)
{
    if (buffer->bytes && size <= buffer->capacity)
        return memset(buffer->bytes, 0, size);
    size_t capacity = MAX(size, 2 * buffer->capacity);
    uint8_t *bytes = sim_module_alloc(NULL, capacity);
    if (bytes)
        *buffer = (struct buffer){bytes, capacity};
    return bytes;
}

sim_payload *sim_payload_new(enum sim_command command, uint64_t address, uint32_t length)
{
    if (UNLIKELY(!free_entries) && !add_entry())
        return NULL;
    struct sim_pool_entry *entry = free_entries;
    void *data = length <= SMALL_DATA ? memset(entry->small_data, 0, SMALL_DATA)
                                      : zeroed(&entry->data, length);
    if (!data)
        return NULL;
    free_entries = entry->next_free;
    entry->references = 1;
    entry->payload = (sim_payload){
        .command = command,
        .address = address,
        .data = data,
        .length = length,
        .pool_entry = entry,
    };
    return &entry->payload;
}

void sim_payload_acquire(sim_payload *payload)
{
    if (!SIM_REQUIRE(payload))
        return;
    struct sim_pool_entry *entry = entry_of(payload);
    if (!entry)
        return;
    if (UNLIKELY(!entry->references))
        sim_fail("a payload was acquired after its last release");
    else
        entry->references++;
}

void sim_payload_release(sim_payload *payload)
{
    struct sim_pool_entry *entry = payload ? entry_of(payload) : NULL;
    if (!entry)
        return;
    if (UNLIKELY(!entry->references)) {
        sim_fail("a payload was released more often than it was acquired");
    } else if (--entry->references == 0) {
        entry->next_free = free_entries;
        free_entries = entry;
    }
}

unsigned sim_payload_references(const sim_payload *payload)
{
    if (!SIM_REQUIRE(payload))
        return 0;
    return entry_of(payload) ? payload->pool_entry->references : 0;
}

void *sim_payload_new_extension(sim_payload *payload, const struct sim_extension_type *type)
{
    if (!SIM_REQUIRE(payload) || !SIM_REQUIRE(type))
        return NULL;
    struct sim_pool_entry *entry = entry_of(payload);
    if (!entry) {
        sim_error("extension \"%s\" needs a payload from sim_payload_new()", type->name);
        return NULL;
    }
    if (type->size < sizeof(struct sim_extension)) {
        sim_error("the size of extension \"%s\" must include its struct sim_extension", type->name);
        return NULL;
    }

    struct spare_extension *spare = entry->spares;
    while (spare && spare->type != type)
        spare = spare->next;
    if (!spare) {
        if (!(spare = sim_module_alloc(NULL, sizeof *spare)))
            return NULL;
        *spare = (struct spare_extension){.next = entry->spares, .type = type};
        entry->spares = spare;
    }
    sim_payload_clear_extension(payload, type);
    struct sim_extension *extension = zeroed(&spare->buffer, type->size);
    if (extension)
        sim_payload_push_extension(payload, type, extension);
    return extension;
}

static void copy_extension(struct sim_extension *to, const struct sim_extension *from)
{
    memcpy(to + 1, from + 1, from->type->size - sizeof *from);
}

sim_payload *sim_payload_clone(const sim_payload *payload)
{
    if (!SIM_REQUIRE(payload))
        return NULL;
    sim_payload *clone =
        sim_payload_new(payload->command, payload->address, payload->data ? payload->length : 0);
    if (!clone)
        return NULL;
    clone->data = payload->data ? memcpy(clone->data, payload->data, payload->length) : NULL;
    clone->length = payload->length;
    clone->response = payload->response;
    clone->streaming_width = payload->streaming_width;
    clone->byte_enable_length = payload->byte_enable_length;
    clone->dmi_allowed = payload->dmi_allowed;

    if (payload->byte_enable) {
        uint8_t *enables = zeroed(&clone->pool_entry->byte_enable, payload->byte_enable_length);
        if (!enables)
            goto failed;
        clone->byte_enable = memcpy(enables, payload->byte_enable, payload->byte_enable_length);
    }
    for (const struct sim_extension *from = payload->extensions; from; from = from->next) {
        if (!from->type->size)
            continue;
        struct sim_extension *to = sim_payload_new_extension(clone, from->type);
        if (!to)
            goto failed;
        copy_extension(to, from);
    }
    return clone;

failed:
    sim_payload_release(clone);
    return NULL;
}

void sim_payload_update_from(sim_payload *payload, const sim_payload *clone)
{
    if (!SIM_REQUIRE(payload) || !SIM_REQUIRE(clone))
        return;
    payload->response = clone->response;
    payload->dmi_allowed = clone->dmi_allowed;
    if (payload->command == SIM_READ && sim_payload_check(payload) == SIM_OK && clone->data) {
        for (uint32_t index = 0; index < MIN(payload->length, clone->length); index++) {
            if (sim_payload_byte_enabled(payload, index))
                ((uint8_t *)payload->data)[index] = ((const uint8_t *)clone->data)[index];
        }
    }
    for (struct sim_extension *to = payload->extensions; to; to = to->next) {
        const struct sim_extension *from = sim_payload_extension(clone, to->type);
        if (from && to->type->size)
            copy_extension(to, from);
    }
}
