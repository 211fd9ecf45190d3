/*
 * The generic payload of TLM-2.0. Zero is the right default for every field, so a blocking call
 * needs only
 *
 *     sim_payload payload = {.command = SIM_READ, .address = 0x40, .data = &word, .length = 4};
 */
#ifndef SIM_PAYLOAD_H
#define SIM_PAYLOAD_H

#include <sim/api.h>

SIM_BEGIN_DECLS

/* The values of both enumerations are those of SystemC. */
enum sim_command {
    SIM_READ,
    SIM_WRITE,
    SIM_IGNORE,
};

enum sim_response {
    SIM_OK = 1,
    SIM_INCOMPLETE = 0,
    SIM_GENERIC_ERROR = -1,
    SIM_ADDRESS_ERROR = -2,
    SIM_COMMAND_ERROR = -3,
    SIM_BURST_ERROR = -4,
    SIM_BYTE_ENABLE_ERROR = -5,
};

enum {
    SIM_BYTE_DISABLED = 0,
    SIM_BYTE_ENABLED = 0xff,
};

/* One constant per kind of extension; its address is its identity. */
struct sim_extension_type {
    const char *name;
    size_t size; /* of the whole extension, which clones copy with memcpy(); 0 keeps it from them */
};

/* The first member of every extension. The functions below fill it in. */
struct sim_extension {
    const struct sim_extension_type *type;
    struct sim_extension *next;
};

typedef struct sim_payload {
    enum sim_command command;
    enum sim_response response;
    uint64_t address;
    void *data;
    uint32_t length;
    uint32_t streaming_width;   /* the address starts over after this many bytes; 0 for never */
    const uint8_t *byte_enable; /* repeats along the data; NULL enables every byte */
    uint32_t byte_enable_length;
    bool dmi_allowed;
    struct sim_extension *extensions;
    struct sim_pool_entry *pool_entry; /* NULL unless the payload came from the pool */
} sim_payload;

/*
 * Takes a payload from the pool, as non-blocking transport needs. It has `command`, `address`, and
 * a zeroed buffer of `length` bytes as its data. The caller holds its one reference, and
 * sim_reset() frees all that are still out. Returns it, or fails with NULL if memory runs out.
 */
SIM_API sim_payload *sim_payload_new(enum sim_command command, uint64_t address, uint32_t length);

/*
 * Takes one more reference to `payload`. It ignores a payload that is not from the pool, and fails
 * the run after the last release.
 */
SIM_API void sim_payload_acquire(sim_payload *payload);

/*
 * Gives back a reference to `payload`; the last returns it to the pool. It ignores NULL, and a
 * payload that is not from the pool. One release too many fails the run.
 */
SIM_API void sim_payload_release(sim_payload *payload);

/* Returns the number of references to `payload`; 0 if it is not from the pool. */
SIM_API unsigned sim_payload_references(const sim_payload *payload);

/*
 * Copies `payload` into one from the pool, with its own data, byte enables and extensions. The
 * caller holds its one reference. Returns it, or fails with NULL if memory runs out.
 */
SIM_API sim_payload *sim_payload_clone(const sim_payload *payload);

/*
 * Brings the results of `clone` back to `payload`. Those are the response, the DMI hint, the bytes
 * read, and the extensions that both have.
 */
SIM_API void sim_payload_update_from(sim_payload *payload, const sim_payload *clone);

/*
 * Attaches `extension` to `payload`, in place of any other of its `type`. The caller owns it, and
 * may attach it to one payload at a time. NULL only detaches.
 */
SIM_API void sim_payload_set_extension(sim_payload *payload, const struct sim_extension_type *type,
                                       void *extension);

/*
 * Attaches a zeroed extension of `type`, which `payload` owns until its last release. Returns it,
 * or fails with NULL if the payload is not from the pool, or the type's size is too small.
 */
SIM_API void *sim_payload_new_extension(sim_payload *payload,
                                        const struct sim_extension_type *type);

/* Returns the extension of `type` that `payload` has, or NULL. */
SIM_API void *sim_payload_extension(const sim_payload *payload,
                                    const struct sim_extension_type *type);

/* Detaches the extension of `type` from `payload`, if it has one. */
SIM_API void sim_payload_clear_extension(sim_payload *payload,
                                         const struct sim_extension_type *type);

/*
 * Attaches `extension` to `payload` in front of any others of its `type`. That is for interconnect,
 * where each hop has state of its own. The caller owns it, and removes it before the transaction
 * ends.
 */
static inline void sim_payload_push_extension(sim_payload *payload,
                                              const struct sim_extension_type *type,
                                              struct sim_extension *extension)
{
    extension->type = type;
    extension->next = payload->extensions;
    payload->extensions = extension;
}

/* Detaches this very `extension` from `payload`, if it is attached. */
static inline void sim_payload_remove_extension(sim_payload *payload,
                                                const struct sim_extension *extension)
{
    for (struct sim_extension **place = &payload->extensions; *place; place = &(*place)->next) {
        if (*place == extension) {
            *place = extension->next;
            return;
        }
    }
}

/*
 * Serves `payload` from the `size` bytes at `storage`, which stand for the addresses from 0 on. It
 * handles the range, byte enables and streaming. Sets the response, and returns whether that is
 * SIM_OK.
 */
SIM_API bool sim_payload_serve(sim_payload *payload, void *storage, uint64_t size);

/*
 * Returns how many addresses `payload` touches: its length, or its streaming width if that is less.
 */
static inline uint32_t sim_payload_span(const sim_payload *payload)
{
    uint32_t width = payload->streaming_width;
    return width && width < payload->length ? width : payload->length;
}

/* Returns whether the byte at `index` in the data of `payload` takes part in the transaction. */
static inline bool sim_payload_byte_enabled(const sim_payload *payload, size_t index)
{
    return !payload->byte_enable || payload->byte_enable[index % payload->byte_enable_length];
}

/*
 * Returns the error for a `payload` that no target could serve, or else SIM_OK. That is an unknown
 * command, or a read or write without a length, data, or a length of its byte enables.
 */
static inline enum sim_response sim_payload_check(const sim_payload *payload)
{
    if (payload->command == SIM_IGNORE)
        return SIM_OK;
    if (payload->command != SIM_READ && payload->command != SIM_WRITE)
        return SIM_COMMAND_ERROR;
    if (!payload->length)
        return SIM_BURST_ERROR;
    if (!payload->data)
        return SIM_GENERIC_ERROR;
    if (payload->byte_enable && !payload->byte_enable_length)
        return SIM_BYTE_ENABLE_ERROR;
    return SIM_OK;
}

/* Returns a constant name for `command`, such as "read", or "unknown". */
SIM_API const char *sim_command_name(enum sim_command command);

/* Returns a constant name for `response`, such as "address_error", or "unknown". */
SIM_API const char *sim_response_name(enum sim_response response);

SIM_END_DECLS

#endif
