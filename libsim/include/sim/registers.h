/*
 * A peripheral's little-endian registers, declared in one table that drives dispatch and reset:
 *
 *     enum { CONTROL, STATUS, COMPARE };
 *     static const struct sim_register table[] = {
 *         [CONTROL] = {.name = "control", .offset = 0x0, .reset = 1, .write = control_written},
 *         [STATUS] = {.name = "status", .offset = 0x4, .flags = SIM_REG_READ_ONLY},
 *         [COMPARE] = {.name = "compare", .offset = 0x8, .size = 8, .count = 4},
 *     };
 *
 * An unknown offset gets SIM_ADDRESS_ERROR, the wrong direction SIM_COMMAND_ERROR, a width that is
 * not allowed SIM_BURST_ERROR, and byte enables that leave part of a register that is not narrow
 * SIM_BYTE_ENABLE_ERROR. Such an access changes nothing. Each beat of a streaming payload, of up to
 * 128 bytes, is an access of its own.
 */
#ifndef SIM_REGISTERS_H
#define SIM_REGISTERS_H

#include <sim/socket.h>

SIM_BEGIN_DECLS

typedef struct sim_registers sim_registers;

enum sim_register_flag {
    /* A read-only and a write-only register may share an offset. */
    SIM_REG_READ_ONLY = 1 << 0,
    SIM_REG_WRITE_ONLY = 1 << 1,
    /* An access may cover only some of its bytes. */
    SIM_REG_NARROW = 1 << 2,
    /* An access may cover its neighbours too. They are served by rising address. */
    SIM_REG_WIDE = 1 << 3,
    /* A calling thread first waits out its local time, so that sim_now() is the access's time. */
    SIM_REG_SYNC = 1 << 4,
    /* Debug transport calls `read`, which must then have no side effects. */
    SIM_REG_PURE = 1 << 5,
};

/* What a callback is told. Values are in the register's own bit positions. */
struct sim_register_access {
    size_t row;        /* in the table */
    size_t index;      /* in an array */
    uint64_t value;    /* stored now: for a write, with the write applied */
    uint64_t previous; /* stored before */
    uint64_t written;  /* the initiator's bits, before `fixed` and `clear_on_one` */
    uint64_t mask;     /* the bits that the access covers */
    /*
     * The initiator's local time, which a callback may add to. It leaves out the bank's latency,
     * which is added after the last callback.
     */
    sim_time *delay;
    const sim_payload *payload; /* for its extensions */
    /* SIM_OK at first. An error from the callback ends the access, and undoes its write. */
    enum sim_response response;
    bool debug; /* true in debug transport, where the callback must change nothing */
};

struct sim_register {
    const char *name;
    uint64_t offset;
    unsigned size; /* 1, 2, 4 or 8 bytes; 0 is the bank's default */
    unsigned flags;
    uint64_t reset;
    uint64_t fixed;        /* bits that writes leave alone */
    uint64_t clear_on_one; /* bits that writing 1 clears, and writing 0 leaves alone */
    size_t count;          /* for an array; 0 is 1 */
    uint64_t stride;       /* 0 is `size`; arrays may interleave */
    /* Returns the whole register's value. NULL gives what is stored. */
    uint64_t (*read)(void *data, struct sim_register_access *access);
    /* Called once the value is stored. Debug transport cannot write a register that has one. */
    void (*write)(void *data, struct sim_register_access *access);
};

struct sim_registers_config {
    const struct sim_register *table; /* copied, but not the names in it */
    size_t rows;
    void *data;       /* for the callbacks */
    unsigned size;    /* the default size of a register; 0 is 4 */
    unsigned flags;   /* added to every register's */
    sim_time latency; /* per transaction */
    /* Unknown offsets and the wrong direction read as 0 and ignore writes, with a few warnings. */
    bool lenient;
};

/*
 * Makes a bank of registers from `config`, which is copied. `name` is its socket's. Returns the
 * bank, or fails with NULL on registers that overlap, have a wrong size, or number more than 2^20.
 */
SIM_API sim_registers *sim_registers_new(sim_module *parent, const char *name,
                                         const struct sim_registers_config *config);

/* Returns the socket of `bank`; NULL for NULL. */
SIM_API sim_target *sim_registers_socket(sim_registers *bank);

/* Stores every reset value in `bank`, with no callback. A new bank starts this way. */
SIM_API void sim_registers_reset(sim_registers *bank);

/*
 * Returns what `bank` stores at `row` of its table and `index` of that array, with no callback. If
 * there is no such register it fails the run, and gives 0.
 */
SIM_API uint64_t sim_registers_get(const sim_registers *bank, size_t row, size_t index);

/*
 * Stores `value` at `row` and `index` of `bank`, with no callback or mask. If there is no such
 * register it fails the run.
 */
SIM_API void sim_registers_set(sim_registers *bank, size_t row, size_t index, uint64_t value);

SIM_END_DECLS

#endif
