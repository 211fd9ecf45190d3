/*
 * An AMBA-style protocol, as an extension of the generic payload. A burst is also a plain payload
 * for the same bytes, so it passes any bus and suits targets that know nothing of it.
 *
 *     struct sim_amba line = {.id = 1, .secure = true, .burst = SIM_AMBA_WRAP, .beat_size = 8};
 *     if (sim_amba_read(socket, &line, 0x1018, words, 32, NULL) != SIM_AMBA_OKAY) ...
 *
 * A payload without the extension counts as one with all its fields zero.
 */
#ifndef SIM_AMBA_H
#define SIM_AMBA_H

#include <sim/socket.h>

SIM_BEGIN_DECLS

enum sim_amba_burst {
    SIM_AMBA_INCR,  /* up to 256 beats, within one 4 KiB page */
    SIM_AMBA_WRAP,  /* 2, 4, 8 or 16 aligned beats */
    SIM_AMBA_FIXED, /* up to 16 beats, at one address */
};

enum sim_amba_response {
    SIM_AMBA_OKAY,
    SIM_AMBA_EXOKAY,
    SIM_AMBA_SLVERR,
    SIM_AMBA_DECERR,
};

struct sim_amba {
    struct sim_extension extension;
    uint32_t id;
    bool secure, privileged, instruction;
    bool exclusive; /* the beats add up to an aligned power of two; at most 16, and 128 bytes */
    enum sim_amba_burst burst;
    uint32_t beat_size;  /* a power of two up to 128 bytes; 0 is 4 */
    uint32_t wrap_start; /* sim_amba_attach() sets it: where in the data the first beat lies */
    bool exclusive_okay; /* a target sets it, to turn SIM_OK into SIM_AMBA_EXOKAY */
};

/*
 * Reads one burst of `length` bytes at `address` into `data`, in the order of the beats. It is a
 * blocking call through `initiator`, with the attributes of `amba`, which may be NULL. The time
 * that it took is added to `delay`, or waited for if that is NULL. Returns the response. An illegal
 * burst is an error, and gets SIM_AMBA_SLVERR.
 */
SIM_API enum sim_amba_response sim_amba_read(sim_initiator *initiator, const struct sim_amba *amba,
                                             uint64_t address, void *data, uint32_t length,
                                             sim_time *delay);

/*
 * Writes one burst of `length` bytes from `data` to `address`. `initiator`, `amba`, `delay` and the
 * result are as for sim_amba_read().
 */
SIM_API enum sim_amba_response sim_amba_write(sim_initiator *initiator, const struct sim_amba *amba,
                                              uint64_t address, const void *data, uint32_t length,
                                              sim_time *delay);

/*
 * Makes a burst of a `payload` that has its address and length, for any kind of call.
 * Fails if the burst is illegal. A payload from the pool gets a copy of `amba`, and any other
 * borrows it. FIXED sets the streaming width. WRAP lowers the address to the wrap boundary, and has
 * its data in address order.
 */
SIM_API bool sim_amba_attach(sim_payload *payload, struct sim_amba *amba);

/* Returns the AMBA extension of `payload`, or NULL. It lasts as long as it is attached. */
SIM_API struct sim_amba *sim_amba_of(const sim_payload *payload);

/* Returns the number of beats in the burst of `payload`. */
SIM_API uint32_t sim_amba_beats(const sim_payload *payload);

/* Returns the address of a `beat` of `payload`, counted from 0. */
SIM_API uint64_t sim_amba_beat_address(const sim_payload *payload, uint32_t beat);

/*
 * Returns the response of `payload` in AMBA's terms. SIM_ADDRESS_ERROR is SIM_AMBA_DECERR, and
 * every other error is SIM_AMBA_SLVERR.
 */
SIM_API enum sim_amba_response sim_amba_response(const sim_payload *payload);

/* Returns a constant name for `response`, such as "OKAY", or "UNKNOWN". */
SIM_API const char *sim_amba_response_name(enum sim_amba_response response);

/*
 * Makes an exclusive monitor in front of `target`, with one reservation for each ID. It has to see
 * every write, so it grants DMI for reads only. Returns the socket that stands in for `target`, or
 * fails with NULL if that is bound already.
 */
SIM_API sim_target *sim_exclusive_monitor(sim_module *parent, const char *name, sim_target *target);

/* A protection controller refuses accesses by their attributes, with SIM_AMBA_SLVERR. */
typedef struct sim_protection sim_protection;

enum sim_protection_flag {
    SIM_SECURE_ONLY = 1 << 0,
    SIM_PRIVILEGED_ONLY = 1 << 1,
    SIM_DATA_ONLY = 1 << 2,
};

/*
 * Makes a protection controller in front of `target`. At first it refuses nothing. Returns it, or
 * fails with NULL if `target` is bound already.
 */
SIM_API sim_protection *sim_protection_new(sim_module *parent, const char *name,
                                           sim_target *target);

/* Returns the socket of `protection`, which stands in for its target; NULL for NULL. */
SIM_API sim_target *sim_protection_socket(sim_protection *protection);

/*
 * Gives `flags` to the `size` bytes from `base` of the target behind `protection`. They replace
 * earlier flags at any time, and the DMI grants there are withdrawn. A debug call is checked only
 * if it has the extension. Fails on unknown flags, and on a range that is empty or passes 2^64.
 */
SIM_API bool sim_protection_set(sim_protection *protection, uint64_t base, uint64_t size,
                                unsigned flags);

SIM_END_DECLS

#endif
