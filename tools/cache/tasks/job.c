#include "job.h"

#include "cli.h"

#include <sim/kernel.h>
#include <stdlib.h>
#include <string.h>

struct hosted_job {
    sim_program *program;
    job_body *body;
    struct job *job;
};

static size_t count_strings(const struct job *job)
{
    size_t count = 0;

    for (size_t i = 0; i < job->argument_count; i++)
        count += job->strings[i] != NULL;
    return count;
}

static void check_argument(struct job *job, const sim_program *program, size_t index)
{
    enum sim_program_type type = sim_program_type(program, job->function, index);
    struct sim_program_value *value = &job->arguments[index];

    if (job->strings[index] && type != SIM_PROGRAM_POINTER)
        cli_misuse("argument %zu of %s is no pointer, so it cannot be a string", index + 1,
                   job->function);
    if (!value->is_real || type == SIM_PROGRAM_FLOAT || type == SIM_PROGRAM_DOUBLE)
        return;
    if (!(value->real >= -0x1p63 && value->real < 0x1p63) ||
        value->real != (double)(int64_t)value->real)
        cli_misuse("argument %zu of %s must be an integer", index + 1, job->function);
    *value = (struct sim_program_value){.integer = value->real};
}

void job_prepare(struct job *job, const sim_program *program, const char *const *words,
                 size_t count)
{
    job->takes_argv = strcmp(job->function, "main") == 0 &&
                      count_strings(job) == job->argument_count &&
                      sim_program_type(program, "main", 1) == SIM_PROGRAM_POINTER;
    if (job->takes_argv) {
        job->words = job->argument_count ? NULL : words;
        job->word_count = job->argument_count ? job->argument_count : count;
        job->argument_count = sim_program_type(program, "main", 2) == SIM_PROGRAM_POINTER ? 3 : 2;
    }
    if (!sim_program_can_call(program, job->function, job->argument_count))
        exit(CLI_FAILED);
    for (size_t i = 0; !job->takes_argv && i < job->argument_count; i++)
        check_argument(job, program, i);
}

/* Returns the offset at which it put `string`. */
static uint64_t append(uint8_t *memory, uint64_t *used, const char *string)
{
    uint64_t offset = *used, size = strlen(string) + 1;

    if (offset + size > JOB_STRINGS_SIZE)
        cli_misuse("the strings of a call may have at most 1 MiB");
    memcpy(memory + offset, string, size);
    *used += size;
    return offset;
}

/* The null pointer that ends argv serves as an empty envp too. */
static void place_argv(struct job *job, uint8_t *memory, uint64_t address)
{
    const char *const *words = job->words ? job->words : job->strings;
    uint64_t *argv = (uint64_t *)memory, argc = job->word_count + 1;
    uint64_t used = (argc + 1) * sizeof *argv;

    for (size_t i = 0; i < argc; i++)
        argv[i] = address + append(memory, &used, i ? words[i - 1] : "main");
    job->arguments[0].integer = argc;
    job->arguments[1].integer = address;
    job->arguments[2].integer = address + argc * sizeof *argv;
}

void job_place_strings(struct job *job, uint8_t *memory, uint64_t address)
{
    uint64_t used = 0;

    if (job->takes_argv)
        place_argv(job, memory, address);
    for (size_t i = 0; !job->takes_argv && i < job->argument_count; i++)
        if (job->strings[i])
            job->arguments[i].integer = address + append(memory, &used, job->strings[i]);
}

void job_call(sim_task *task, sim_program *program, struct job *job)
{
    (void)task;
    job->result =
        sim_program_call_values(program, job->function, job->arguments, job->argument_count);
}

static void give_strings(sim_program *program, struct job *job, size_t index)
{
    if (!job->takes_argv && !count_strings(job))
        return;

    uint8_t *memory = sim_module_alloc(NULL, JOB_STRINGS_SIZE);

    if (!memory || !sim_program_map(program, memory, JOB_STRINGS_SIZE, job_strings_address(index)))
        exit(CLI_FAILED);
    job_place_strings(job, memory, (uintptr_t)memory);
}

static void run_task(sim_task *task, void *data)
{
    struct hosted_job *hosted = data;

    hosted->body(task, hosted->program, hosted->job);
    hosted->job->base_cycles = sim_task_stats(task).base_cycles;
    hosted->job->cache_cycles = sim_task_stats(task).cache_cycles;
}

void jobs_run_hosted(sim_program *program, const struct machine *machine, job_body *body,
                     struct job *jobs, size_t count)
{
    struct sim_hostcpu_config config = {.icache = machine->icache,
                                        .dcache = machine->dcache,
                                        .slice_cycles = machine->slice_cycles,
                                        .elf = sim_program_elf(program)};
    sim_hostcpu *cpu = sim_hostcpu_new(NULL, "cpu", &config);
    struct hosted_job *hosted = sim_module_alloc(NULL, count * sizeof *hosted);

    if (!hosted)
        exit(CLI_FAILED);
    for (size_t i = 0; i < count; i++) {
        struct sim_task_config stack = {.stack_top = job_stack_top(i),
                                        .stack_size = JOB_STACK_SIZE};

        give_strings(program, &jobs[i], i);
        hosted[i] = (struct hosted_job){program, body, &jobs[i]};
        if (!sim_task_new(cpu, jobs[i].function, run_task, &hosted[i], &stack))
            exit(CLI_FAILED);
    }
    if (sim_run(SIM_FOREVER) == SIM_RUN_FAILED)
        exit(CLI_FAILED);
}
