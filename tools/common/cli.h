/* What the commands share: --help, --version, error lines, exit codes and option values. */
#ifndef TOOLS_CLI_H
#define TOOLS_CLI_H

#include <getopt.h>
#include <sim/time.h>

enum {
    CLI_FAILED = 1,
    CLI_MISUSED = 2,
};

/* Call first. From here on libsim's messages carry the command's name too. */
void cli_begin(const char *name, const char *help);

/*
 * Returns the next option's `val`, with its argument in optarg, or -1 with the operands from
 * optind on. Handles -h, --help, --version and misuse itself, by exiting.
 */
int cli_next_option(int argc, char **argv, const struct option *options);

/* Prints one line to stderr, after the command's name. */
void cli_note(const char *format, ...) SIM_PRINTF(1, 2);

/* These print one line and exit, with CLI_MISUSED and CLI_FAILED. */
_Noreturn void cli_misuse(const char *format, ...) SIM_PRINTF(1, 2);
_Noreturn void cli_fail(const char *format, ...) SIM_PRINTF(1, 2);

/* Each reads the value of `option`, such as "--memory", or exits. */
sim_time cli_time(const char *option, const char *text);
uint64_t cli_size(const char *option, const char *text);
uint64_t cli_number(const char *option, const char *text, uint64_t least, uint64_t most);

/* The index in `choices`, which ends with NULL. Case is ignored; "-", "_" and " " are alike. */
int cli_choice(const char *option, const char *text, const char *const *choices);

/* Cuts the blanks off both ends of `text`, and returns what is left. */
char *cli_trim(char *text);

/* For main() to return: `status`, or CLI_FAILED if standard output could not be written. */
int cli_end(int status);

#endif
