/* Reads a call as the command line spells it: name(1, -2.5, "text"). */
#include "cli.h"
#include "job.h"

#include <stdlib.h>
#include <string.h>

static struct sim_program_value parse_number(const char *text)
{
    bool negative = *text == '-';
    char *end;
    double real = strtod(text, &end);

    if (!*end && strpbrk(text, strpbrk(text, "xX") ? "pP" : ".eEnN"))
        return (struct sim_program_value){.real = real, .is_real = true};

    uint64_t size = cli_number("an argument", text + negative, 0,
                               negative ? (uint64_t)INT64_MAX + 1 : UINT64_MAX);

    return (struct sim_program_value){.integer = negative ? -size : size};
}

static char unescape(char letter)
{
    static const char letters[] = "nrt\\\"", meanings[] = "\n\r\t\\\"";
    const char *found = letter ? strchr(letters, letter) : NULL;

    if (!found)
        cli_misuse("the escapes in a string are \\n, \\r, \\t, \\\\ and \\\"");
    return meanings[found - letters];
}

/* Takes the string that `*list` starts with, and the comma after it, as strsep() does. */
static char *take_string(char **list)
{
    char *string = *list, *to = string, *from = string + 1;

    for (; *from != '"'; from++) {
        if (!*from)
            cli_misuse("a string has no closing quote");
        if (*from == '\\')
            *to++ = unescape(*++from);
        else
            *to++ = *from;
    }
    *to = '\0';
    *list = from + 1;
    if (*cli_trim(strsep(list, ",")))
        cli_misuse("a comma must follow the string \"%s\"", string);
    return string;
}

struct job job_parse(char *text)
{
    char *list = cli_trim(text);
    struct job job = {.function = cli_trim(strsep(&list, "("))};

    if (!list)
        return job;
    if (!*list || list[strlen(list) - 1] != ')')
        cli_misuse("the call of %s does not end with \")\"", job.function);
    list[strlen(list) - 1] = '\0';
    for (list = *cli_trim(list) ? list : NULL; list; job.argument_count++) {
        if (job.argument_count == SIM_PROGRAM_MAX_ARGUMENTS)
            cli_misuse("a call has at most %d arguments", SIM_PROGRAM_MAX_ARGUMENTS);
        list = cli_trim(list);
        if (*list == '"')
            job.strings[job.argument_count] = take_string(&list);
        else
            job.arguments[job.argument_count] = parse_number(cli_trim(strsep(&list, ",")));
    }
    return job;
}
