/* A function call that runs as a task, on either model. */
#ifndef TASKS_JOB_H
#define TASKS_JOB_H

#include <sim/program.h>

#define JOB_STACKS_TOP ((uint64_t)1 << 38)
#define JOB_STACK_SIZE ((uint64_t)8 << 20)
#define JOB_STRINGS_SIZE ((uint64_t)1 << 20)

struct job {
    const char *function;
    struct sim_program_value arguments[SIM_PROGRAM_MAX_ARGUMENTS];
    const char *strings[SIM_PROGRAM_MAX_ARGUMENTS]; /* for the arguments that are strings */
    size_t argument_count;
    bool takes_argv;
    const char *const *words; /* of argv, after the first; if NULL, they are `strings` */
    size_t word_count;

    struct sim_program_value result;
    uint64_t base_cycles, cache_cycles;
};

/* What the jobs run on. Either cache may be NULL. */
struct machine {
    sim_cache *icache, *dcache;
    uint64_t slice_cycles;
};

/* Reads "NAME" or "NAME(1, 2.5, "text")", and keeps pointers into `text`. Exits on anything else.
 */
struct job job_parse(char *text);

/*
 * Exits unless the program can take the call. The argv of main() gets the strings of its call or,
 * if that has no arguments, the `count` `words`.
 */
void job_prepare(struct job *job, const sim_program *program, const char *const *words,
                 size_t count);

/*
 * Copies the strings to JOB_STRINGS_SIZE bytes of `memory`, which the program sees at `address`,
 * and points the arguments at them.
 */
void job_place_strings(struct job *job, uint8_t *memory, uint64_t address);

/* The strings lie from a page above the stacks on. */
static inline uint64_t job_strings_address(size_t index)
{
    return JOB_STACKS_TOP + 4096 + index * JOB_STRINGS_SIZE;
}

static inline uint64_t job_stack_top(size_t index)
{
    return JOB_STACKS_TOP - index * JOB_STACK_SIZE;
}

typedef void job_body(sim_task *task, sim_program *program, struct job *job);

/* Calls the function as sim-annotate annotated it. */
job_body job_call;

/* Runs the jobs to their ends as tasks of a host-compiled processor. Exits on failure. */
void jobs_run_hosted(sim_program *program, const struct machine *machine, job_body *body,
                     struct job *jobs, size_t count);

#endif
