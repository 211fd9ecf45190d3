#include "cli.h"
#include "geometry.h"
#include "reference.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <sim/kernel.h>
#include <stdlib.h>
#include <unistd.h>

static const char help[] =
    "Usage: sim-tasks [OPTION...] PROGRAM.so [CALL...]\n"
    "Runs functions of a program from sim-annotate as tasks of one host-compiled processor, and\n"
    "prints their cycles. A CALL is a name, or a name with numbers and strings, such as\n"
    "'fir(4096, 0.5)' or 'count(\"text\")'. The default is main, whose strings become its argv.\n"
    "The cycles are those of clang's code. What they leave out is listed, with its calls.\n"
    "\n"
    "  --arg WORD        adds a word to the argv of main; repeatable\n"
    "  --icache S,W,L    an instruction cache: sets, ways, bytes in a line\n"
    "  --dcache S,W,L    a data cache; without a cache, accesses take no time\n"
    "                    in either, size=8K may stand for the sets\n"
    "  --hit-cycles N    the delay of every access (default 0)\n"
    "  --miss-cycles N   the further delay of a line fill (default 20)\n"
    "  --write-cycles N  the delay of a write-back (default 0)\n"
    "  --slice N         the cycles in a time slice; by default each task runs to its end\n"
    "  --iss             runs the RISC-V code on the cycle-counting hart instead\n"
    "  --json            prints JSON; the program's own output goes to standard error\n"
    "  -h, --help        prints this help\n"
    "  --version         prints the version\n"
    "\n"
    "Example:\n"
    "  sim-annotate -o filter.so filter.c\n"
    "  sim-tasks --icache 64,2,32 --dcache 64,4,32 filter.so 'fir(4096, 64)'\n";

enum {
    MOST_CYCLES = 1000000,
    MOST_JOBS = 256,
    MOST_WORDS = 1024,
};

struct request {
    struct sim_cache_config icache, dcache, delays;
    uint64_t slice_cycles;
    bool iss, json;
    const char *path;
    struct job jobs[MOST_JOBS];
    size_t job_count;
    const char *words[MOST_WORDS]; /* for argv */
    size_t word_count;
    sim_program *program;
    struct reference *reference; /* with --iss */
};

static void read_arguments(int argc, char **argv, struct request *request)
{
    static const struct option options[] = {
        {"arg", required_argument, NULL, 'a'},
        {"icache", required_argument, NULL, 'i'},
        {"dcache", required_argument, NULL, 'd'},
        {"hit-cycles", required_argument, NULL, 'H'},
        {"miss-cycles", required_argument, NULL, 'M'},
        {"write-cycles", required_argument, NULL, 'W'},
        {"slice", required_argument, NULL, 's'},
        {"iss", no_argument, NULL, 'r'},
        {"json", no_argument, NULL, 'j'},
        {0},
    };

    for (int option; (option = cli_next_option(argc, argv, options)) != -1;) {
        if (option == 'a' && request->word_count == MOST_WORDS)
            cli_misuse("--arg may be given at most %d times", MOST_WORDS);
        if (option == 'a')
            request->words[request->word_count++] = optarg;
        else if (option == 'i')
            geometry_parse("--icache", optarg, &request->icache);
        else if (option == 'd')
            geometry_parse("--dcache", optarg, &request->dcache);
        else if (option == 'H')
            request->delays.hit_cycles = cli_number("--hit-cycles", optarg, 0, MOST_CYCLES);
        else if (option == 'M')
            request->delays.miss_cycles = cli_number("--miss-cycles", optarg, 0, MOST_CYCLES);
        else if (option == 'W')
            request->delays.write_cycles = cli_number("--write-cycles", optarg, 0, MOST_CYCLES);
        else if (option == 's')
            request->slice_cycles = cli_number("--slice", optarg, 0, INT64_MAX);
        request->iss |= option == 'r';
        request->json |= option == 'j';
    }
    if (optind == argc)
        cli_misuse("name a program that sim-annotate has made");
    request->path = argv[optind++];
    if (argc - optind > MOST_JOBS)
        cli_misuse("there may be at most %d calls", MOST_JOBS);
    while (optind < argc)
        request->jobs[request->job_count++] = job_parse(argv[optind++]);
    if (!request->job_count)
        request->jobs[request->job_count++].function = "main";
}

static sim_cache *new_cache(const char *name, const struct sim_cache_config *geometry,
                            struct sim_cache_config config)
{
    if (!geometry->sets)
        return NULL;
    config.sets = geometry->sets;
    config.ways = geometry->ways;
    config.line_size = geometry->line_size;
    if (!sim_cache_config_check(&config))
        exit(CLI_MISUSED);

    sim_cache *cache = sim_cache_new(NULL, name, &config);

    if (!cache)
        exit(CLI_FAILED);
    return cache;
}

static uint64_t fills(const sim_cache *cache)
{
    return cache ? sim_cache_stats(cache).fills : 0;
}

static uint64_t total_cycles(const struct request *request)
{
    uint64_t cycles = 0;

    for (size_t i = 0; i < request->job_count; i++)
        cycles += request->jobs[i].base_cycles + request->jobs[i].cache_cycles;
    return cycles;
}

struct result_text {
    char text[32];
};

/* A real number gets the fewest digits that read back as itself. */
static struct result_text format_result(const struct request *request, const struct job *job)
{
    bool is_float =
        sim_program_type(request->program, job->function, SIM_PROGRAM_RESULT) == SIM_PROGRAM_FLOAT;
    double real = isnan(job->result.real) ? NAN : job->result.real;
    struct result_text result;

    snprintf(result.text, sizeof result.text, "%" PRId64, job->result.integer);
    for (int digits = is_float ? FLT_DIG : DBL_DIG;
         job->result.is_real && digits <= DBL_DECIMAL_DIG; digits++) {
        snprintf(result.text, sizeof result.text, "%.*g", digits, real);
        if ((is_float ? strtof(result.text, NULL) : strtod(result.text, NULL)) == real)
            break;
    }
    return result;
}

static bool untimed_at(const struct request *request, size_t index,
                       struct sim_program_untimed *untimed)
{
    return request->reference ? reference_untimed(request->reference, index, untimed)
                              : sim_program_untimed(request->program, index, untimed);
}

/* The names are those of C functions, so they need no escapes. */
static void print_json(const struct request *request, const struct machine *machine)
{
    printf("{\"cycles\": %" PRIu64 ", \"icache_fills\": %" PRIu64 ", \"dcache_fills\": %" PRIu64
           ", \"tasks\": [",
           total_cycles(request), fills(machine->icache), fills(machine->dcache));
    for (size_t i = 0; i < request->job_count; i++) {
        const struct job *job = &request->jobs[i];
        /* JSON has no number for infinity or NaN. */
        const char *quote = isfinite(job->result.real) ? "" : "\"";

        printf("%s{\"function\": \"%s\", \"result\": %s%s%s, \"base_cycles\": %" PRIu64
               ", \"cache_cycles\": %" PRIu64 "}",
               i ? ", " : "", job->function, quote, format_result(request, job).text, quote,
               job->base_cycles, job->cache_cycles);
    }
    printf("], \"untimed\": [");

    struct sim_program_untimed untimed;

    for (size_t i = 0; untimed_at(request, i, &untimed); i++)
        printf("%s{\"name\": \"%s\", \"kind\": \"%s\", \"calls\": %" PRIu64 "}", i ? ", " : "",
               untimed.name, untimed.is_system_call ? "system call" : "routine", untimed.calls);
    puts("]}");
}

static void print_table(const struct request *request, const struct machine *machine)
{
    printf("%-20s %14s %14s %20s\n", "task", "base cycles", "cache cycles", "result");
    for (size_t i = 0; i < request->job_count; i++) {
        const struct job *job = &request->jobs[i];

        printf("%-20s %14" PRIu64 " %14" PRIu64 " %20s\n", job->function, job->base_cycles,
               job->cache_cycles, format_result(request, job).text);
    }
    printf("%" PRIu64 " cycles; lines filled: %" PRIu64 " of instructions, %" PRIu64 " of data\n",
           total_cycles(request), fills(machine->icache), fills(machine->dcache));

    struct sim_program_untimed untimed;

    for (size_t i = 0; untimed_at(request, i, &untimed); i++)
        printf("not timed: %s%s, %" PRIu64 " call%s\n",
               untimed.is_system_call ? "system call " : "", untimed.name, untimed.calls,
               untimed.calls == 1 ? "" : "s");
}

/* What the program itself prints would spoil the JSON, so it goes to standard error then. */
static void run_jobs(struct request *request, const struct machine *machine)
{
    int output = request->json ? dup(STDOUT_FILENO) : -1;

    if (output >= 0)
        dup2(STDERR_FILENO, STDOUT_FILENO);
    if (request->iss)
        request->reference = reference_new(request->program, machine, request->job_count);
    if (request->iss)
        reference_run(request->reference, request->jobs);
    else
        jobs_run_hosted(request->program, machine, job_call, request->jobs, request->job_count);
    if (output >= 0) {
        fflush(stdout);
        dup2(output, STDOUT_FILENO);
        close(output);
    }
}

int main(int argc, char **argv)
{
    static struct request request = {.delays.miss_cycles = 20};

    cli_begin("sim-tasks", help);
    read_arguments(argc, argv, &request);

    struct machine machine = {new_cache("icache", &request.icache, request.delays),
                              new_cache("dcache", &request.dcache, request.delays),
                              request.slice_cycles};
    bool words_have_a_use = !request.word_count;

    request.program = sim_program_new(NULL, "program", request.path, NULL);
    if (!request.program)
        return CLI_FAILED;
    for (size_t i = 0; i < request.job_count; i++) {
        job_prepare(&request.jobs[i], request.program, request.words, request.word_count);
        words_have_a_use |= request.jobs[i].words != NULL;
    }
    if (!words_have_a_use)
        cli_misuse("--arg needs a main(argc, argv) that is called without arguments");
    run_jobs(&request, &machine);
    (request.json ? print_json : print_table)(&request, &machine);
    sim_reset();
    return cli_end(0);
}
