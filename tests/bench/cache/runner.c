/* Runs kernels under one model, and prints what bench.py needs as JSON. */
#include "by_hand.h"
#include "cli.h"
#include "geometry.h"
#include "kernels.h"
#include "random.h"
#include "reference.h"

#include <inttypes.h>
#include <math.h>
#include <sim/kernel.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static const char help[] =
    "Usage: cache_runner MODEL KERNELS.so ICACHE DCACHE MISS SLICE REPEATS [CALL BASE]...\n"
    "MODEL is plain, hand, automatic or iss. BASE lists the base delays of CALL's blocks.\n"
    "\n"
    "Example: cache_runner hand kernels.so 64,2,32 64,4,32 20 0 1 'fir(99, 9)' 12,9,11\n";

enum model {
    PLAIN,
    HAND,
    AUTOMATIC,
    ISS
};

enum {
    FIXED_ARGUMENTS = 7,
    MOST_JOBS = 2,
};

static enum model model;
static uint64_t repeats;
static struct job jobs[MOST_JOBS];
static uint32_t base_delays[MOST_JOBS][MOST_BLOCKS];
static sim_program *program;
static struct reference *reference;

static void *variable(const char *name, size_t *size)
{
    const struct sim_elf_symbol *symbol = sim_elf_find_symbol(sim_program_elf(program), name);

    *size = symbol->size;
    return reference ? reference_memory(reference, symbol->address)
                     : sim_program_variable(program, name);
}

static void fill_inputs(void)
{
    static const char *const inputs[] = {"a", "b", "image", "samples", "weights"};
    uint64_t random = 1;
    size_t size;

    for (size_t input = 0; input < sizeof inputs / sizeof *inputs; input++) {
        uint8_t *bytes = variable(inputs[input], &size);

        for (size_t i = 0; i < size; i++)
            bytes[i] = random_next(&random);
    }

    int32_t *cosines = variable("cosines", &size);
    long tile = strcmp(jobs[0].function, "dct") == 0 ? jobs[0].arguments[1].integer : 0;

    for (long u = 0; u < tile; u++)
        for (long x = 0; x < tile; x++)
            cosines[u * tile + x] = lround((1 << FRACTION_BITS) * sqrt((u ? 2.0 : 1.0) / tile) *
                                           cos(M_PI * (x + 0.5) * u / tile));
}

static uint64_t checksum_of_outputs(void)
{
    static const char *const outputs[] = {"c", "spectrum", "filtered"};
    uint64_t sum = 0;
    size_t size;

    for (size_t output = 0; output < sizeof outputs / sizeof *outputs; output++) {
        const uint8_t *bytes = variable(outputs[output], &size);

        for (size_t i = 0; i < size; i++)
            sum = sum * 1000003 + bytes[i];
    }
    return sum;
}

static const struct kernel *find_kernel(const char *name)
{
    const struct kernel *kernel = model == PLAIN ? plain_kernels : cached_kernels;

    while (kernel->name && strcmp(kernel->name, name) != 0)
        kernel++;
    if (!kernel->name)
        cli_misuse("there is no kernel %s", name);
    return kernel;
}

static void run_job(sim_task *task, sim_program *lender, struct job *job)
{
    const struct kernel *kernel = find_kernel(job->function);
    int64_t arguments[] = {job->arguments[0].integer, job->arguments[1].integer};

    for (uint64_t i = 0; i < repeats; i++) {
        if (model == AUTOMATIC)
            job_call(task, lender, job);
        else
            kernel->run(task, lender, arguments, base_delays[job - jobs]);
    }
}

static double seconds(void)
{
    struct timespec now;

    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return now.tv_sec + now.tv_nsec * 1e-9;
}

static sim_cache *new_cache(const char *name, const char *geometry, const char *miss_cycles)
{
    struct sim_cache_config config = {.miss_cycles = cli_number("MISS", miss_cycles, 0, 1000)};

    geometry_parse(name, geometry, &config);

    sim_cache *cache = sim_cache_new(NULL, name, &config);

    if (!cache)
        exit(CLI_MISUSED);
    return cache;
}

static size_t read_jobs(char **words)
{
    size_t count = 0;

    for (; count < MOST_JOBS && words[0] && words[1]; count++, words += 2) {
        jobs[count] = job_parse(words[0]);
        for (size_t i = 0; i < MOST_BLOCKS && words[1]; i++)
            base_delays[count][i] = cli_number("BASE", strsep(&words[1], ","), 0, UINT32_MAX);
    }
    return count;
}

int main(int argc, char **argv)
{
    static const char *const models[] = {"plain", "hand", "automatic", "iss", NULL};
    static const struct option no_options[] = {{0}};

    cli_begin("cache_runner", help);
    if (cli_next_option(argc, argv, no_options) != -1 || argc - optind < FIXED_ARGUMENTS + 2)
        cli_misuse("arguments are missing");
    argv += optind;
    model = cli_choice("MODEL", argv[0], models);
    program = sim_program_new(NULL, "kernels", argv[1], NULL);
    repeats = cli_number("REPEATS", argv[6], 1, UINT32_MAX);
    if (!program)
        return CLI_FAILED;

    struct machine machine = {new_cache("ICACHE", argv[2], argv[4]),
                              new_cache("DCACHE", argv[3], argv[4]),
                              cli_number("SLICE", argv[5], 0, INT64_MAX)};
    size_t count = read_jobs(argv + FIXED_ARGUMENTS);

    if (model == ISS)
        reference = reference_new(program, &machine, count);
    fill_inputs();

    double start = seconds();

    for (uint64_t i = 0; reference && i < repeats; i++)
        reference_run(reference, jobs);
    if (!reference)
        jobs_run_hosted(program, &machine, run_job, jobs, count);

    double elapsed = seconds() - start;

    printf("{\"seconds\": %.9f, \"base_cycles\": %" PRIu64 ", \"cache_cycles\": %" PRIu64
           ", \"misses\": %" PRIu64 ", \"checksum\": %" PRIu64 "}\n",
           elapsed, jobs[0].base_cycles + jobs[1].base_cycles,
           jobs[0].cache_cycles + jobs[1].cache_cycles,
           sim_cache_stats(machine.icache).misses + sim_cache_stats(machine.dcache).misses,
           checksum_of_outputs());
    return cli_end(0);
}
