/*
 * As much of a Linux process as a program's C library needs, when that runs on a hart. The
 * host-compiled processor and the ISS of sim-tasks both compile this code.
 */
#ifndef HOSTCPU_GUEST_PROCESS_H
#define HOSTCPU_GUEST_PROCESS_H

#include <sim/program.h>

/* Target addresses. The thread-local variables come first, and the environment last. */
#define GUEST_HEAP_ADDRESS ((uint64_t)1 << 37)
#define GUEST_HEAP_SIZE ((uint64_t)1 << 30)

enum guest_register {
    GUEST_RA = 1,
    GUEST_SP = 2,
    GUEST_GP = 3,
    GUEST_TP = 4,
    GUEST_A0 = 10,
    GUEST_A1 = 11,
    GUEST_A7 = 17,
    GUEST_FA0 = 42,
    GUEST_FA1 = 43,
    GUEST_REGISTERS = 64,
};

enum {
    GUEST_PAGE_SIZE = 4096,
    GUEST_SYSTEM_CALLS = 512, /* above every number that Linux uses */
};

struct guest_process {
    /* The owner sets these. Addresses are those that the hart uses. */
    const sim_elf *elf;
    uint64_t shift; /* what was added to the executable's addresses */
    uint8_t *heap;  /* GUEST_HEAP_SIZE bytes of zeros */
    uint64_t heap_address;
    void *(*host_pointer)(void *owner, uint64_t address, uint64_t size); /* NULL if not memory */
    uint64_t (*nanoseconds)(void *owner);
    void *owner;

    uint64_t global_pointer, thread_pointer, return_address, flush_address;
    uint64_t program_break, break_limit;
    uint64_t random;                           /* the state behind getrandom */
    uint64_t system_calls[GUEST_SYSTEM_CALLS]; /* how often each was made */
};

enum guest_stop {
    GUEST_RUNNING,
    GUEST_RETURNED, /* to `return_address` */
    GUEST_EXITED,   /* with its status in a0 */
    GUEST_ABORTED,
    GUEST_TRAPPED, /* see guest_trap() */
};

struct guest_trap {
    uint64_t cause, pc, value;
};

/* Starts the C library on `hart`, which is manual. Fails with a message. */
bool guest_start(struct guest_process *process, sim_riscv *hart);

/* Sets `hart` up to call the function at `address`, but for its arguments. */
void guest_prepare_call(const struct guest_process *process, sim_riscv *hart, uint64_t address,
                        uint64_t stack_pointer);

/* Runs `hart` for `cycles`, or up to a trap. After a system call it returns GUEST_RUNNING. */
enum guest_stop guest_run(struct guest_process *process, sim_riscv *hart, uint64_t cycles);

struct guest_trap guest_trap(sim_riscv *hart);

/* Writes what stopped the program, such as "a load access fault at address 0x8, in strlen". */
void guest_describe_crash(const struct guest_process *process, sim_riscv *hart,
                          enum guest_stop stop, char *text, size_t size);

/* system_calls.c: serves the call in the registers of `hart`. */
enum guest_stop guest_system_call(struct guest_process *process, sim_riscv *hart);

/* Sets `*untimed` to the `index`th of the system calls that were made. False past the last. */
bool guest_system_call_made(const struct guest_process *process, size_t index,
                            struct sim_program_untimed *untimed);

#endif
