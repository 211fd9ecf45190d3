/*
 * A host-compiled processor. Its tasks are native code that says what it would cost on the target:
 *
 *     for (int i = 0; i < n; i++) {
 *         sum += table[i];
 *         sim_task_read(task, table_address + 4 * i, 4);
 *         sim_task_block(task, 6);
 *     }
 *
 * A small OS runs the ready task of highest priority, and gives equals time slices in turn. Each
 * task is a kernel thread. <sim/program.h> runs C that was annotated automatically.
 */
#ifndef SIM_HOSTCPU_H
#define SIM_HOSTCPU_H

#include <sim/cache.h>
#include <sim/elf.h>
#include <sim/process.h>

SIM_BEGIN_DECLS

typedef struct sim_hostcpu sim_hostcpu;
typedef struct sim_task sim_task;

struct sim_hostcpu_config {
    sim_time period;            /* of the clock; 0 is 1 ns */
    sim_cache *icache, *dcache; /* shared by the tasks; without one, those accesses are free */
    uint64_t slice_cycles;      /* 0 lets a task run until it blocks or is preempted */
    uint32_t switch_cycles;     /* the cost of changing from one task to another */
    const sim_elf *elf;         /* for sim_task_symbol(); must stay open while tasks run */
};

struct sim_task_config {
    int priority;        /* higher runs first */
    uint64_t stack_top;  /* a target address; 0 is below the latest task's stack, on any core */
    uint64_t stack_size; /* 0 is 1 MiB */
};

struct sim_task_stats {
    uint64_t base_cycles, cache_cycles, switch_cycles;
    uint64_t preemptions; /* by a higher priority or by the end of a slice */
};

typedef void sim_task_body(sim_task *task, void *data);

/*
 * Makes a processor with one core, which lasts until sim_reset(). `config` is copied, and NULL
 * gives the defaults. Returns it, or fails with NULL if the default period is less than a tick.
 */
SIM_API sim_hostcpu *sim_hostcpu_new(sim_module *parent, const char *name,
                                     const struct sim_hostcpu_config *config);

/*
 * Makes a task of `cpu` that runs `body` with `data`, and is ready at once. `config` is copied, and
 * NULL gives the defaults. Returns the task, which lasts until sim_reset(). Fails with NULL if
 * `cpu` or `body` is NULL, or if the stack is not aligned to 16 bytes or does not fit.
 */
SIM_API sim_task *sim_task_new(sim_hostcpu *cpu, const char *name, sim_task_body *body, void *data,
                               const struct sim_task_config *config);

/* Returns the thread of `task`, to join it or to ask its name. Do not kill or release it. */
SIM_API sim_process *sim_task_process(const sim_task *task);

/* Returns the cycles that `task` has used so far, with those that it has run ahead. */
SIM_API struct sim_task_stats sim_task_stats(const sim_task *task);

/* Returns the task whose thread is running, or NULL. Only that task may call what follows. */
SIM_API sim_task *sim_task_current(void);

/*
 * Returns the target address of the global variable or function `name`, from the processor's ELF
 * file. The run fails if there is no such file or symbol.
 */
SIM_API uint64_t sim_task_symbol(const sim_task *task, const char *name);

/*
 * Opens a frame of `bytes`, rounded up to 16, on the task's target stack. Returns its lowest
 * address. The run fails if the stack overflows.
 */
SIM_API uint64_t sim_task_push(sim_task *task, uint64_t bytes);

/* Closes a frame of `bytes`, rounded up to 16. The run fails if less than that was pushed. */
SIM_API void sim_task_pop(sim_task *task, uint64_t bytes);

/*
 * Waits for the cycles that `task` has run ahead of sim_now(), and lets the OS preempt it. Call it
 * before touching anything that other processes see. The run fails unless `task` is the caller and
 * has its core, as it does for the next four functions.
 */
SIM_API void sim_task_sync(sim_task *task);

/* Gives up the core for `delay`, and returns when `task` has it again. */
SIM_API void sim_task_sleep(sim_task *task, sim_time delay);

/* Gives up the core until `event` is notified, and returns when `task` has it again. */
SIM_API void sim_task_wait_event(sim_task *task, sim_event *event);

/* Lets the ready tasks of the same priority run first, and returns when `task` has the core. */
SIM_API void sim_task_yield(sim_task *task);

/* Frees the core for other tasks, before a call that blocks, such as sim_fifo_read(). */
SIM_API void sim_task_release_core(sim_task *task);

/* Waits until `task` has the core again. The run fails unless it is the caller and released it. */
SIM_API void sim_task_claim_core(sim_task *task);

/* For the inline functions below alone: the head of the task object, and what they call. */
struct sim_task_head {
    int64_t cycles_left; /* until the OS must look */
    uint64_t cache_cycles;
    sim_cache *icache, *dcache;
    void (*run_os)(sim_task *task);
};

/*
 * Charges `task` for an access of `size` bytes at a target `address`. `kind` chooses the cache, and
 * without that cache the access is free.
 */
static inline void sim_task_access(sim_task *task, uint64_t address, uint32_t size,
                                   enum sim_access_kind kind)
{
    struct sim_task_head *head = (struct sim_task_head *)task;
    sim_cache *cache = kind == SIM_ACCESS_FETCH ? head->icache : head->dcache;
    uint64_t delay = cache ? sim_cache_access(cache, address, size, kind) : 0;

    if (__builtin_expect(delay != 0, 0)) {
        head->cache_cycles += delay;
        head->cycles_left -= (int64_t)delay;
    }
}

/* Charges `task` for a load of `size` bytes at a target `address`. */
static inline void sim_task_read(sim_task *task, uint64_t address, uint32_t size)
{
    sim_task_access(task, address, size, SIM_ACCESS_READ);
}

/* Charges `task` for a store of `size` bytes at a target `address`. */
static inline void sim_task_write(sim_task *task, uint64_t address, uint32_t size)
{
    sim_task_access(task, address, size, SIM_ACCESS_WRITE);
}

/* Charges `task` for fetching `size` bytes of code at a target `address`, such as a whole block. */
static inline void sim_task_fetch(sim_task *task, uint64_t address, uint32_t size)
{
    sim_task_access(task, address, size, SIM_ACCESS_FETCH);
}

/* Ends a basic block that takes `base_cycles` with perfect caches. The OS may preempt here. */
static inline void sim_task_block(sim_task *task, uint32_t base_cycles)
{
    struct sim_task_head *head = (struct sim_task_head *)task;

    head->cycles_left -= base_cycles;
    if (__builtin_expect(head->cycles_left <= 0, 0))
        head->run_os(task);
}

SIM_END_DECLS

#endif
