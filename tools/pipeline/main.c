/* sim-pipeline: the options. */
#include "cli.h"
#include "command.h"

#include <stdlib.h>
#include <string.h>

static const char help[] =
    "Usage: sim-pipeline analyze|run|dot [OPTION...] EXPR...\n"
    "       sim-pipeline analyze|run|dot [OPTION...] [--file] [FILE]\n"
    "Analyses, simulates or draws a pipeline, given as expressions or reservation tables.\n"
    "Reads standard input if FILE is - or absent. A FILE with no . or / in it needs --file.\n"
    "\n"
    "Commands:\n"
    "  analyze  reservation table, forbidden latencies, collision vector, state diagram,\n"
    "           greedy cycles and minimum average latency (MAL)\n"
    "  run      simulate under full load; print statistics and a space-time chart\n"
    "  dot      draw the generated structure, for Graphviz\n"
    "\n"
    "Expressions:\n"
    "Quote each EXPR. Several are routes that share stages. A file has one to a line, and\n"
    "comments after #. Parentheses group. From tightest to loosest:\n"
    "  A*3     A three times, by feedback\n"
    "  A^3     three copies of A in a row\n"
    "  A + B   both in the same cycle\n"
    "  A >> B  A, then B\n"
    "\n"
    "Reservation tables:\n"
    "A row is a stage's name and a cell for each cycle, parted by blanks, commas, tabs or bars.\n"
    "A cycle may have several marks, or none. Each further table, and each letter that is used\n"
    "as a mark, is a route. The line of numbers may be left out if no cell is blank.\n"
    "\n"
    "        1 2 3 4 5\n"
    "    S1  X . . . X\n"
    "    S2  . X . X .\n"
    "\n"
    "Options:\n"
    "  --file FILE           read the expressions or tables from FILE\n"
    "  --cycles [STAGE=]N    cycles that a stage, or each, takes (1); 0 is untimed, and for\n"
    "                        run a range N..M is drawn per transaction; may be repeated\n"
    "  --json                analyze, run: print JSON\n"
    "  --full                analyze, dot: leave nothing out, however large\n"
    "  --states              dot: draw the state diagram instead\n"
    "  --process KIND        run, dot: thread (default), method or clocked-thread\n"
    "  -h, --help            print this help\n"
    "  --version             print the version\n"
    "\n"
    "Options of run:\n"
    "  --count N             transactions (1000); the routes take turns\n"
    "  --issue POLICY        greedy (default), optimal or interval\n"
    "  --interval N          issue every N cycles (1); implies --issue interval\n"
    "  --arbitration POLICY  oldest-first (default), priority or round-robin\n"
    "  --communication KIND  fifo (default) or signal\n"
    "  --depth N             of each FIFO (1)\n"
    "  --seed N              for ranges of cycles (1)\n"
    "  --chart N             cycles to chart (30); 0 for no chart\n"
    "\n"
    "Limits:\n"
    "256 nested parentheses, 16384 stage uses once unrolled, 4096 stages, 32 routes,\n"
    "1048576 cycles a route, 4096 cycles a table, 4 MiB a file. A state diagram may have\n"
    "1048576 states and 16777216 transitions, divided by the 64-bit words of its collision\n"
    "vector.\n"
    "\n"
    "Examples:\n"
    "  sim-pipeline analyze 'S1 >> S2 >> S3 >> S1 >> S3*2 >> S1 >> S2'\n"
    "  sim-pipeline run --issue optimal 'fetch >> (alu >> shift)*2 >> write'\n"
    "  sim-pipeline dot 'A >> B + C >> A' | dot -Tsvg > pipeline.svg\n";

enum command {
    ANALYZE,
    RUN,
    DOT,
};

static const char *const command_names[] = {"analyze", "run", "dot", NULL};

enum option_id {
    CYCLES,
    JSON,
    FULL,
    STATES,
    PROCESS,
    COUNT,
    ISSUE,
    INTERVAL,
    ARBITRATION,
    COMMUNICATION,
    DEPTH,
    SEED,
    CHART,
    FILE_NAME,
    OPTION_COUNT,
};

static const struct option options[OPTION_COUNT + 1] = {
    {"cycles", required_argument, NULL, CYCLES},
    {"json", no_argument, NULL, JSON},
    {"full", no_argument, NULL, FULL},
    {"states", no_argument, NULL, STATES},
    {"process", required_argument, NULL, PROCESS},
    {"count", required_argument, NULL, COUNT},
    {"issue", required_argument, NULL, ISSUE},
    {"interval", required_argument, NULL, INTERVAL},
    {"arbitration", required_argument, NULL, ARBITRATION},
    {"communication", required_argument, NULL, COMMUNICATION},
    {"depth", required_argument, NULL, DEPTH},
    {"seed", required_argument, NULL, SEED},
    {"chart", required_argument, NULL, CHART},
    {"file", required_argument, NULL, FILE_NAME},
};

static const unsigned options_of[] = {
    [ANALYZE] = 1 << FILE_NAME | 1 << CYCLES | 1 << JSON | 1 << FULL,
    [RUN] = ~(1u << FULL | 1 << STATES),
    [DOT] = 1 << FILE_NAME | 1 << CYCLES | 1 << FULL | 1 << STATES | 1 << PROCESS,
};

void begin_command(void)
{
    cli_begin("sim-pipeline", help);
}

void *allocate(size_t count, size_t size)
{
    void *memory = calloc(count ? count : 1, size);
    if (!memory)
        cli_fail("out of memory");
    return memory;
}

static void read_stage_policy(struct sim_stage_config *config, enum option_id option,
                              const char *text)
{
    static const char *const processes[] = {"thread", "method", "clocked-thread", NULL};
    static const struct sim_pipeline_process *const process_policies[] = {
        &sim_pipeline_thread, &sim_pipeline_method, &sim_pipeline_clocked_thread};
    static const char *const arbitrations[] = {"oldest-first", "priority", "round-robin", NULL};
    static sim_pipeline_arbitration *const arbitration_policies[] = {
        sim_pipeline_oldest_first, sim_pipeline_priority, sim_pipeline_round_robin};
    static const char *const channels[] = {"fifo", "signal", NULL};

    if (option == PROCESS)
        config->process = process_policies[cli_choice("--process", text, processes)];
    else if (option == ARBITRATION)
        config->arbitration = arbitration_policies[cli_choice("--arbitration", text, arbitrations)];
    else if (option == COMMUNICATION)
        config->communication =
            cli_choice("--communication", text, channels) ? &sim_pipeline_signal : NULL;
    else
        config->depth = cli_number("--depth", text, 1, UINT32_MAX);
}

static void read_option(struct request *request, enum option_id option, const char *text)
{
    static const char *const issues[] = {"greedy", "optimal", "interval", NULL};
    switch (option) {
    case FILE_NAME:
        if (request->path)
            cli_misuse("there is more than one file; join them with cat");
        request->path = text;
        break;
    case JSON:
        request->json = true;
        break;
    case FULL:
        request->full = true;
        break;
    case STATES:
        request->states = true;
        break;
    case COUNT:
        request->count = cli_number("--count", text, 1, UINT32_MAX);
        break;
    case ISSUE:
        request->config.issue = cli_choice("--issue", text, issues);
        break;
    case INTERVAL:
        request->config.interval = cli_number("--interval", text, 1, SIM_PIPELINE_MAX_CYCLES);
        break;
    case SEED:
        request->seed = cli_number("--seed", text, 0, UINT64_MAX);
        break;
    case CHART:
        request->chart_cycles = cli_number("--chart", text, 0, SIM_PIPELINE_MAX_CYCLES);
        break;
    default:
        read_stage_policy(&request->config.defaults, option, text);
    }
}

static struct delay read_delay(char *text, bool ranges)
{
    char *dots = strstr(text, "..");
    if (dots && !ranges)
        cli_misuse("--cycles: the analysis needs a fixed number, not \"%s\"", text);
    if (dots)
        *dots = '\0';
    unsigned least = cli_number("--cycles", text, 0, SIM_PIPELINE_MAX_CYCLES);
    return (struct delay){
        least, dots ? cli_number("--cycles", dots + 2, least, SIM_PIPELINE_MAX_CYCLES) : least};
}

/* Sets the delay of a stage and its copies, or of all stages if the setting names none. */
static void apply_cycles(struct request *request, const char *setting, bool ranges)
{
    size_t size = strlen(setting) + 1;
    char *text = memcpy(allocate(size, 1), setting, size), *equals = strchr(text, '=');
    struct delay delay = read_delay(equals ? equals + 1 : text, ranges);
    if (equals)
        *equals = '\0';
    const char *name = cli_trim(text);
    size_t length = strlen(name);
    if (equals && strchr(name, '#'))
        cli_misuse("--cycles: a copy such as %s takes as long as its original; name that", name);
    bool found = false;
    for (size_t i = 0; i < sim_pipeline_plan_stage_count(request->plan); i++) {
        const char *stage = sim_pipeline_plan_stage_name(request->plan, i);
        if (!equals || (strcspn(stage, "#") == length && strncmp(stage, name, length) == 0)) {
            request->delays[i] = delay;
            found = true;
        }
    }
    if (!found)
        cli_misuse("--cycles: the pipeline has no stage \"%s\"", name);
    free(text);
}

static void read_delays(struct request *request, char *const *settings, bool ranges)
{
    size_t stages = sim_pipeline_plan_stage_count(request->plan);
    request->delays = allocate(stages, sizeof *request->delays);
    apply_cycles(request, "1", ranges);
    for (int named = 0; named < 2; named++)
        for (char *const *setting = settings; *setting; setting++)
            if ((strchr(*setting, '=') != NULL) == named)
                apply_cycles(request, *setting, ranges);

    unsigned *cycles = allocate(stages, sizeof *cycles);
    for (size_t i = 0; i < stages; i++)
        cycles[i] = request->delays[i].least;
    if (!sim_pipeline_plan_set_cycles(request->plan, cycles))
        exit(CLI_MISUSED);
    free(cycles);
}

static enum command read_request(struct request *request, int argc, char **argv)
{
    char **cycle_settings = allocate(argc, sizeof *cycle_settings), **setting = cycle_settings;
    unsigned given = 0;
    for (int option; (option = cli_next_option(argc, argv, options)) >= 0; given |= 1u << option) {
        if (option == CYCLES)
            *setting++ = optarg;
        else
            read_option(request, option, optarg);
    }
    if (optind == argc)
        cli_misuse("a command is missing: analyze, run or dot");
    enum command command = cli_choice("command", argv[optind], command_names);
    unsigned stray = given & ~options_of[command];
    if (stray)
        cli_misuse("%s has no option --%s", command_names[command],
                   options[__builtin_ctz(stray)].name);
    if (given & 1 << INTERVAL && !(given & 1 << ISSUE))
        request->config.issue = SIM_PIPELINE_INTERVAL;

    read_routes(request, &argv[optind + 1], argc - optind - 1);
    read_delays(request, cycle_settings, command != ANALYZE && !request->states);
    free(cycle_settings);
    return command;
}

int main(int argc, char **argv)
{
    static int (*const commands[])(const struct request *) = {command_analyze, command_run,
                                                              command_dot};
    begin_command();
    struct request request = {.count = 1000, .seed = 1, .chart_cycles = 30};
    int status = commands[read_request(&request, argc, argv)](&request);
    sim_pipeline_plan_free(request.plan);
    description_free(&request.description);
    free(request.rows);
    free(request.delays);
    return cli_end(status);
}
