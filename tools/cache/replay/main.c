#include "cli.h"
#include "geometry.h"
#include "input.h"
#include "plot.h"
#include "request.h"

#include <sim/kernel.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

static const char help[] =
    "Usage: sim-cache --size LIST --ways LIST --line LIST [OPTION...] [TRACE]\n"
    "Counts the cache misses of an address trace, for one cache or many in one pass.\n"
    "Reads standard input if TRACE is - or absent. The trace may be compressed with gzip, xz,\n"
    "zstd, bzip2 or lz4, if that command is installed.\n"
    "\n"
    "A LIST is values with commas between; 4K..32K stands for 4K,8K,16K,32K. Every combination\n"
    "runs. A modify counts once, and an access across lines as at most one miss.\n"
    "\n"
    "Cache options:\n"
    "  --size LIST          bytes in the cache, such as 32K or 1.5M\n"
    "  --sets LIST          any number of sets, in place of --size\n"
    "  --ways LIST          ways in a set; with --size, full is a fully associative cache\n"
    "  --line LIST          bytes in a line, a power of two\n"
    "  --policy LIST        lru (default), fifo or random\n"
    "  --seed N             for the random policy (default 0)\n"
    "  --write-through      instead of write-back\n"
    "  --no-write-allocate  a write that misses does not bring its line in\n"
    "  --next S,W,L         adds a level below (LRU, write-back): sets, ways and line, as in\n"
    "                       1024,16,64 or size=1M,16,64; repeatable\n"
    "  --hit-cycles N       the delay of every access\n"
    "  --miss-cycles N,...  the further delay of a line fill, for each level\n"
    "  --write-cycles N     the delay of a write that leaves the first level\n"
    "\n"
    "Trace options:\n"
    "  --format FORMAT      one of those below; the default goes by the first record\n"
    "  --radix N            of rw addresses without 0x: 16 (default) or 10\n"
    "  --stream WHICH       data, instructions or all; the default is data for Lackey (as\n"
    "                       Cachegrind's D1) and otherwise all (as Dinero's unified cache)\n"
    "  --split-accesses     counts each line of an access as an access, as Dinero IV does\n"
    "  --whole-accesses     does not cut Lackey accesses of over 64 bytes to a line's length,\n"
    "                       which Cachegrind does\n"
    "\n"
    "Output options:\n"
    "  --classify           splits misses into compulsory, capacity and conflict\n"
    "  --plot FILE.svg      also draws the first level's miss rate against its size\n"
    "  --json               prints JSON\n"
    "  -h, --help           prints this help\n"
    "  --version            prints the version\n"
    "\n"
    "Formats:\n"
    "  rw      a kind and an address, as courses write them: R 0x7ffc, or 7ffc W\n"
    "  pin     Pin's pinatrace: 0x400512: W 0x7ffc\n"
    "  lackey  Valgrind's Lackey: L 7ffc,4\n"
    "  din     Dinero: 0 7ffc\n"
    "  xdin    Dinero IV's extended din: r 7ffc 4\n"
    "\n"
    "Example:\n"
    "  valgrind --tool=lackey --trace-mem=yes --log-file=ls.trace ls\n"
    "  sim-cache --size 1K..64K --ways 1,2,4,full --line 64 --plot ls.svg ls.trace\n";

typedef void item_reader(struct list *list, const char *option, char *item);

static void append(struct list *list, const char *option, uint64_t value)
{
    if (list->count == LONGEST_LIST)
        cli_misuse("%s takes at most %d values", option, LONGEST_LIST);
    list->values[list->count++] = value;
}

static void append_once(struct list *list, const char *option, uint64_t value)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->values[i] == value)
            return;
    append(list, option, value);
}

/* Reads a value, or a range FIRST..LAST in which each value is twice the one before. */
static void read_doublings(struct list *list, const char *option, char *item,
                           uint64_t (*read_value)(const char *option, const char *text))
{
    char *dots = strstr(item, "..");

    if (dots)
        *dots = '\0';

    uint64_t value = read_value(option, item);
    uint64_t last = dots ? read_value(option, dots + 2) : value;

    for (; value < last; value *= 2)
        append_once(list, option, value);
    if (dots && value != last)
        cli_misuse("%s: doubling %s does not lead to %s", option, item, dots + 2);
    append_once(list, option, last);
}

static void read_range(struct list *list, const char *option, char *item)
{
    read_doublings(list, option, item, geometry_value);
}

static void read_sizes(struct list *list, const char *option, char *item)
{
    read_doublings(list, option, item, geometry_size);
}

static void read_ways(struct list *list, const char *option, char *item)
{
    if (strcasecmp(item, "full") == 0)
        append_once(list, option, ALL_WAYS);
    else
        read_range(list, option, item);
}

static void read_policy(struct list *list, const char *option, char *item)
{
    append_once(list, option, cli_choice(option, item, policy_names));
}

static void read_cycles(struct list *list, const char *option, char *item)
{
    append(list, option, cli_number(option, item, 0, MOST_CYCLES));
}

static void read_list(struct list *list, const char *option, char *text, item_reader *read_item)
{
    list->count = 0;
    for (char *item; (item = strsep(&text, ","));)
        read_item(list, option, cli_trim(item));
}

static void read_option(int option, struct request *request, struct sweep *sweep)
{
    static const char *const radixes[] = {"10", "16", NULL};
    struct sim_cache_config *first = &request->levels[0];

    switch (option) {
    case 's':
        return read_list(&request->sets, "--sets", optarg, read_range);
    case 'z':
        return read_list(&request->sizes, "--size", optarg, read_sizes);
    case 'w':
        return read_list(&request->ways, "--ways", optarg, read_ways);
    case 'l':
        return read_list(&request->lines, "--line", optarg, read_range);
    case 'p':
        return read_list(&request->policies, "--policy", optarg, read_policy);
    case 'M':
        return read_list(&request->miss_cycles, "--miss-cycles", optarg, read_cycles);
    case 'n':
        if (request->level_count == MOST_LEVELS)
            cli_misuse("there may be at most %d levels", MOST_LEVELS);
        return geometry_parse("--next", optarg, &request->levels[request->level_count++]);
    case 'H':
        first->hit_cycles = cli_number("--hit-cycles", optarg, 0, MOST_CYCLES);
        return;
    case 'B':
        first->write_cycles = cli_number("--write-cycles", optarg, 0, MOST_CYCLES);
        return;
    case 'r':
        first->seed = cli_number("--seed", optarg, 0, UINT64_MAX);
        return;
    case 'S':
        sweep->stream = cli_choice("--stream", optarg, stream_names);
        return;
    case 'f':
        sweep->parser.format = cli_choice("--format", optarg, trace_format_names);
        return;
    case 'x':
        sweep->parser.radix = cli_choice("--radix", optarg, radixes) ? 16 : 10;
        return;
    case 'P':
        request->plot_path = optarg;
        return;
    default:
        first->write_through |= option == 't';
        first->no_write_allocate |= option == 'a';
        sweep->whole_accesses |= option == 'W';
        sweep->split_accesses |= option == 'D';
        request->classify |= option == 'c';
        request->json |= option == 'j';
    }
}

static void read_arguments(int argc, char **argv, struct request *request, struct sweep *sweep)
{
    static const struct option options[] = {
        {"sets", required_argument, NULL, 's'},
        {"size", required_argument, NULL, 'z'},
        {"ways", required_argument, NULL, 'w'},
        {"line", required_argument, NULL, 'l'},
        {"policy", required_argument, NULL, 'p'},
        {"seed", required_argument, NULL, 'r'},
        {"write-through", no_argument, NULL, 't'},
        {"no-write-allocate", no_argument, NULL, 'a'},
        {"next", required_argument, NULL, 'n'},
        {"classify", no_argument, NULL, 'c'},
        {"hit-cycles", required_argument, NULL, 'H'},
        {"miss-cycles", required_argument, NULL, 'M'},
        {"write-cycles", required_argument, NULL, 'B'},
        {"stream", required_argument, NULL, 'S'},
        {"whole-accesses", no_argument, NULL, 'W'},
        {"format", required_argument, NULL, 'f'},
        {"radix", required_argument, NULL, 'x'},
        {"split-accesses", no_argument, NULL, 'D'},
        {"plot", required_argument, NULL, 'P'},
        {"json", no_argument, NULL, 'j'},
        {0},
    };

    for (int option; (option = cli_next_option(argc, argv, options)) != -1;)
        read_option(option, request, sweep);
    if (request->sizes.count && request->sets.count)
        cli_misuse("give --size or --sets, not both");
    if (!request->sizes.count && !request->sets.count)
        cli_misuse("--size or --sets is missing");
    if (!request->ways.count || !request->lines.count)
        cli_misuse("%s is missing", request->ways.count ? "--line" : "--ways");
    if (request->miss_cycles.count > request->level_count)
        cli_misuse("--miss-cycles has more values than there are levels");
    if (argc - optind > 1)
        cli_misuse("there is more than one trace; join them with cat");
    if (optind == argc && isatty(STDIN_FILENO))
        cli_misuse("name a trace, or pipe one in");
    request->path = optind < argc ? argv[optind] : "-";
}

/* The plot's x axis is the first of these that has several values. */
static enum plot_axis choose_axis(const struct request *request)
{
    if (request->sizes.count > 1 || request->sets.count > 1)
        return AXIS_SIZE;
    return request->ways.count > 1 ? AXIS_WAYS : request->lines.count > 1 ? AXIS_LINE : AXIS_SIZE;
}

static void warn_of_guesses(const struct trace_parser *parser)
{
    if (parser->format == TRACE_UNKNOWN)
        sim_warn("the trace has no accesses; Lackey needs --trace-mem=yes");
    if (parser->format == TRACE_RW && !parser->radix && !parser->saw_hex)
        sim_warn("no address has 0x or a letter, but all were read as hexadecimal; see --radix");
    if (parser->ignored_field)
        sim_warn("fields after the kind and the address were ignored; each access is one byte");
    if (parser->radix == 10 && parser->format != TRACE_RW && parser->format != TRACE_UNKNOWN)
        cli_misuse("--radix 10 is for rw traces, and this one is %s",
                   trace_format_names[parser->format]);
}

int main(int argc, char **argv)
{
    static struct request request = {.policies = {{SIM_CACHE_LRU}, 1}, .level_count = 1};
    static struct design designs[MOST_DESIGNS];
    struct sweep sweep = {.designs = designs};

    cli_begin("sim-cache", help);
    read_arguments(argc, argv, &request, &sweep);
    build_designs(&request, &sweep);
    if (request.plot_path)
        plot_check(&sweep, choose_axis(&request), request.plot_path);

    sweep_run(&sweep, request.path);
    if (*sim_last_error()) /* the classifier ran out of memory */
        return CLI_FAILED;
    warn_of_guesses(&sweep.parser);
    if (request.json)
        sweep_print_json(&sweep);
    else
        sweep_print_table(&sweep);
    if (request.plot_path)
        plot_write(&sweep, choose_axis(&request), request.plot_path, input_name(request.path));
    sim_reset();
    return cli_end(0);
}
