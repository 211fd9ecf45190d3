/*
 * C programs that sim-annotate has compiled for RISC-V and, with back-annotation, for the host.
 * Their functions run natively in the tasks of <sim/hostcpu.h>, and cost what the RISC-V code
 * would. Their C library runs as RISC-V code, on the same memory and caches.
 */
#ifndef SIM_PROGRAM_H
#define SIM_PROGRAM_H

#include <sim/hostcpu.h>
#include <sim/riscv.h>

SIM_BEGIN_DECLS

typedef struct sim_program sim_program;

enum {
    SIM_PROGRAM_MAX_ARGUMENTS = 6,
    SIM_PROGRAM_RESULT = -1,
};

enum sim_program_type {
    SIM_PROGRAM_NO_TYPE, /* void, or what no call can pass */
    SIM_PROGRAM_INTEGER,
    SIM_PROGRAM_POINTER,
    SIM_PROGRAM_FLOAT,
    SIM_PROGRAM_DOUBLE,
};

/* An argument or a result. A pointer is an integer that holds a host address. */
struct sim_program_value {
    int64_t integer;
    double real;
    bool is_real; /* which of the two counts */
};

/* Something that the program called, and whose time is in no estimate. */
struct sim_program_untimed {
    const char *name; /* valid until sim_reset() */
    uint64_t calls;
    bool is_system_call; /* or else a routine that the compiler calls, such as __gttf2 */
};

/*
 * Loads the shared object at `path`, until sim_reset(). Its base delays come from `timing`, NULL
 * for the default. Tasks on any number of cores may share it. Returns the program, or fails with
 * NULL if sim-annotate did not make the file, a later version did, or it is loaded already.
 */
SIM_API sim_program *sim_program_new(sim_module *parent, const char *name, const char *path,
                                     const struct sim_riscv_timing *timing);

/* Returns the RISC-V executable that the shared object contains. `program` owns it. */
SIM_API const sim_elf *sim_program_elf(const sim_program *program);

/*
 * Returns the host address of the global variable `name`, to give input and take output. It is
 * valid until sim_reset(). Fails with NULL if there is no such variable, or it is static.
 */
SIM_API void *sim_program_variable(const sim_program *program, const char *name);

/*
 * Gives the target `address` to `size` bytes at `host`, which the program gets pointers to. The
 * caller keeps that memory. The program's own variables, heap and stacks have their addresses, and
 * accesses to other memory pass the cache by. Fails with false on an overlap.
 */
SIM_API bool sim_program_map(sim_program *program, const void *host, size_t size, uint64_t address);

/*
 * Returns whether `function` can be called with `count` arguments, without calling it. Fails with
 * false if it is missing or static, has fewer parameters, or has one that no call can pass.
 */
SIM_API bool sim_program_can_call(const sim_program *program, const char *function, size_t count);

/*
 * Returns the type of a `parameter` of `function`, counted from 0, or of SIM_PROGRAM_RESULT. That
 * is SIM_PROGRAM_NO_TYPE, with no message, if there is no such function or parameter.
 */
SIM_API enum sim_program_type sim_program_type(const sim_program *program, const char *function,
                                               int parameter);

/*
 * Returns `value` converted to the type of a `parameter` of `function`, as a call does. `parameter`
 * is as for sim_program_type(). As in a RISC-V register, every 32-bit integer is signed. Gives 0,
 * with no message, unless the type is an integer or a pointer.
 */
SIM_API int64_t sim_program_convert(const sim_program *program, const char *function, int parameter,
                                    int64_t value);

/*
 * Calls `function` in the running task, with `count` integer or pointer `arguments`. Missing ones
 * are 0. Returns its integer result, or exit()'s status, or else 0. The run fails if there is no
 * running task, if sim_program_can_call() would fail, and if the function crashes. To tell that,
 * the first call takes SIGSEGV, SIGBUS, SIGFPE, SIGILL and SIGTRAP until sim_reset(), and passes on
 * those that arise elsewhere.
 */
SIM_API int64_t sim_program_call(sim_program *program, const char *function,
                                 const int64_t *arguments, size_t count);

/*
 * Calls `function` as sim_program_call() does, but `arguments` and the result may be real numbers.
 * The run also fails if a real number is given for an integer or a pointer.
 */
SIM_API struct sim_program_value sim_program_call_values(sim_program *program, const char *function,
                                                         const struct sim_program_value *arguments,
                                                         size_t count);

/*
 * Lists what the calls so far have left out of their estimates. Sets `*untimed` to the entry at
 * `index`, from 0, and returns true. Returns false, with no message, past the last.
 */
SIM_API bool sim_program_untimed(const sim_program *program, size_t index,
                                 struct sim_program_untimed *untimed);

SIM_END_DECLS

#endif
