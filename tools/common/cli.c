#include "cli.h"
#include "units.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <sim/message.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_OPTIONS = 64,
    HELP = 0x10000,
    VERSION,
};

static const char *command_name;
static const char *command_help;
static const char *option_being_read;

static void print_message(enum sim_severity severity, const char *text, void *data)
{
    (void)data;
    if (option_being_read)
        cli_misuse("%s: %s", option_being_read, text);
    fprintf(stderr, "%s: %s%s\n", command_name, severity == SIM_WARNING ? "warning: " : "", text);
}

void cli_begin(const char *name, const char *help)
{
    command_name = name;
    command_help = help;
    sim_set_message_handler(print_message, NULL);
}

static void print_error(const char *format, va_list arguments, const char *end)
{
    flockfile(stderr);
    fprintf(stderr, "%s: ", command_name);
    vfprintf(stderr, format, arguments);
    fputs(end, stderr);
    funlockfile(stderr);
}

void cli_misuse(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_error(format, arguments, " (see --help)\n");
    va_end(arguments);
    exit(CLI_MISUSED);
}

void cli_note(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_error(format, arguments, "\n");
    va_end(arguments);
}

void cli_fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_error(format, arguments, "\n");
    va_end(arguments);
    exit(CLI_FAILED);
}

int cli_next_option(int argc, char **argv, const struct option *options)
{
    struct option all[MAX_OPTIONS + 1] = {
        {"help", no_argument, NULL, HELP},
        {"version", no_argument, NULL, VERSION},
    };
    for (size_t count = 2; options->name && count < MAX_OPTIONS; count++)
        all[count] = *options++;

    int before = optind;
    int index = -1;
    int found = getopt_long(argc, argv, ":h", all, &index);
    switch (found == 'h' && index < 0 ? HELP : found) {
    case HELP:
        fputs(command_help, stdout);
        exit(cli_end(0));
    case VERSION:
        printf("%s %s\n", command_name, TLMTRACE_VERSION);
        exit(cli_end(0));
    case ':':
        cli_misuse("%s needs a value", argv[optind - 1]);
    case '?':
        if (optind > before && strncmp(argv[optind - 1], "--", 2) == 0)
            cli_misuse("unknown option %s", argv[optind - 1]);
        cli_misuse("unknown option -%c", optopt);
    default:
        return found;
    }
}

sim_time cli_time(const char *option, const char *text)
{
    sim_time time = 0;
    option_being_read = option;
    sim_time_parse(text, &time);
    option_being_read = NULL;
    return time;
}

uint64_t cli_size(const char *option, const char *text)
{
    uint64_t bytes = 0;
    const char *problem = units_parse_size(text, &bytes);
    if (problem)
        cli_misuse("%s: \"%s\" is not a size: %s", option, text, problem);
    return bytes;
}

uint64_t cli_number(const char *option, const char *text, uint64_t least, uint64_t most)
{
    uint64_t value = 0;
    if (strpbrk(text, ".-") || units_parse_size(text, &value) || value < least || value > most)
        cli_misuse("%s: \"%s\" is not a whole number from %" PRIu64 " to %" PRIu64, option, text,
                   least, most);
    return value;
}

static int fold(char c)
{
    return c == '_' || c == ' ' ? '-' : tolower((unsigned char)c);
}

int cli_choice(const char *option, const char *text, const char *const *choices)
{
    char list[256] = "";
    const char *word = units_skip_blanks(text);
    for (int index = 0; choices[index]; index++) {
        const char *choice = choices[index];
        size_t same = 0, used = strlen(list);
        while (choice[same] && fold(word[same]) == fold(choice[same]))
            same++;
        if (!choice[same] && !*units_skip_blanks(word + same))
            return index;
        snprintf(list + used, sizeof list - used, "%s%s", index ? ", " : "", choice);
    }
    cli_misuse("%s: \"%s\" is none of %s", option, text, list);
}

char *cli_trim(char *text)
{
    char *start = (char *)units_skip_blanks(text), *end = start;
    for (const char *next = start; *(next = units_skip_blanks(next));)
        end = (char *)++next;
    *end = '\0';
    return start;
}

int cli_end(int status)
{
    if (fflush(stdout) == 0 && !ferror(stdout))
        return status;
    fprintf(stderr, "%s: cannot write the output: %s\n", command_name, strerror(errno));
    return CLI_FAILED;
}
