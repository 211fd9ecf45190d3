#include "options.h"

#include "warning.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#define SPACE " \t\r\n"
#define BYTE_ORDER_MARK "\xef\xbb\xbf"

enum {
    TRACE_DEFAULT = TRACE_PROCESS | TRACE_QUANTUM | TRACE_EVENT | TRACE_WAIT,
    TRACE_SUMMARY = 1 << 8, /* keeps the tracer on, without rows */
    KEEP_LAST_DEFAULT_SIZE = 1 << 30,
    PLACEHOLDER_SIZE = HOST_NAME_MAX + 1,
    PADDING_MAX = 10, /* as in Slurm */
};

/* Copies a value without the space, line end or quotes that a settings file leaves around it. */
static bool read_variable(const char *name, char *value, size_t size)
{
    const char *text = getenv(name);
    *value = '\0';
    if (!text)
        return false;
    if (strncmp(text, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)) == 0)
        text += strlen(BYTE_ORDER_MARK);
    text += strspn(text, SPACE);
    size_t length = strlen(text);
    while (length && strchr(SPACE, text[length - 1]))
        length--;
    if (length >= 2 && strchr("\"'", *text) && text[length - 1] == *text) {
        text++;
        length -= 2;
    }
    if (length >= size) {
        warning("ignoring %s: it is longer than %zu bytes", name, size - 1);
        return false;
    }
    memcpy(value, text, length);
    value[length] = '\0';
    return length > 0;
}

static bool add_trace(const char *word, unsigned *traces)
{
    static const struct {
        const char *name, *plural;
        unsigned traces;
    } known[] = {
        {"process", "processes", TRACE_PROCESS},
        {"quantum", "quanta", TRACE_QUANTUM},
        {"event", "events", TRACE_EVENT},
        {"wait", "waits", TRACE_WAIT},
        {"transaction", "transactions", TRACE_TRANSACTION},
        {"all", "all", TRACE_DEFAULT | TRACE_TRANSACTION},
        {"summary", "summaries", TRACE_SUMMARY},
        {"none", "none", 0},
    };
    for (size_t index = 0; index < sizeof known / sizeof *known; index++) {
        if (!strcasecmp(word, known[index].name) || !strcasecmp(word, known[index].plural)) {
            *traces |= known[index].traces;
            return true;
        }
    }
    return false;
}

static unsigned read_traces(void)
{
    static const char separators[] = ",;" SPACE;
    char list[256], *rest;
    read_variable("TLMTRACE_TRACES", list, sizeof list);
    char *word = strtok_r(list, separators, &rest);
    unsigned traces = word ? 0 : TRACE_DEFAULT;
    for (; word; word = strtok_r(NULL, separators, &rest)) {
        if (!add_trace(word, &traces)) {
            warning("ignoring TLMTRACE_TRACES: \"%s\" is not process, quantum, event, wait, "
                    "transaction, all, none or summary",
                    word);
            return TRACE_DEFAULT;
        }
    }
    return traces;
}

static const char *parse_bound(const char *text, units_fs *bound)
{
    return text[strspn(text, SPACE)] ? units_parse_time(text, bound) : NULL;
}

static const char *parse_window(char *text, units_fs *from, units_fs *to)
{
    char *dots = strstr(text, "..");
    if (!dots || dots[2] == '.')
        return "it needs two dots, as in 10ms..2s, 10ms.. or ..2s";
    *dots = '\0';
    const char *problem = parse_bound(text, from);
    *dots = '.';
    if (!problem)
        problem = parse_bound(dots + 2, to);
    return problem || *from < *to ? problem : "it must end after it starts";
}

static void read_window(struct options *options)
{
    units_fs from = 0, to = options->window_to;
    if (!read_variable("TLMTRACE_WINDOW", options->window, sizeof options->window))
        return;
    const char *problem = parse_window(options->window, &from, &to);
    if (problem) {
        warning("ignoring TLMTRACE_WINDOW=%s: %s", options->window, problem);
        *options->window = '\0';
        return;
    }
    options->window_from = from;
    options->window_to = to;
}

static void read_max_size(struct options *options)
{
    char text[64];
    uint64_t size = 0;
    if (!read_variable("TLMTRACE_MAX_SIZE", text, sizeof text))
        return;
    const char *problem = units_parse_size(text, &size);
    if (problem || !size)
        warning("ignoring TLMTRACE_MAX_SIZE=%s: %s", text, problem ? problem : "it is zero");
    else
        options->max_size = size;
}

/* Returns the place of the variable's value in `choices`, which ends with NULL. Unset gives 0. */
static unsigned read_choice(const char *name, const char *const *choices, const char *listed)
{
    char value[64];
    if (!read_variable(name, value, sizeof value))
        return 0;
    for (unsigned index = 0; choices[index]; index++) {
        if (strcasecmp(value, choices[index]) == 0)
            return index;
    }
    warning("ignoring %s=%s: it is not %s", name, value, listed);
    return 0;
}

void options_read(struct options *options)
{
    static const char *const clocks[] = {"auto", "monotonic", NULL};
    static const char *const keeps[] = {KEEP_NAMES, NULL};
    static const char *const samplers[] = {"auto", "perf", "signal", "off", NULL};
    unsigned traces = read_traces();
    options->enabled = traces != 0;
    options->traces = traces & ~TRACE_SUMMARY;
    options->window_to = ~(units_fs)0;
    read_variable("TLMTRACE_FILTER", options->filter, sizeof options->filter);
    read_window(options);
    options->avoids_counter = read_choice("TLMTRACE_CLOCK", clocks, "auto or monotonic");
    options->keep = read_choice("TLMTRACE_KEEP", keeps, "first or last");
    options->sampler = read_choice("TLMTRACE_SAMPLER", samplers, "auto, perf, signal or off");
    options->max_size = options->keep == KEEP_LAST ? KEEP_LAST_DEFAULT_SIZE : INT64_MAX;
    read_max_size(options);
    batch_job_read(&options->batch);
}

static size_t append(char *path, size_t length, const char *text)
{
    return length < PATH_MAX ? length + snprintf(path + length, PATH_MAX - length, "%s", text)
                             : length;
}

/* Outside a batch system the pid stands in for the job, so that names still differ. */
static void print_job(struct options *options, const char *id, char value[PLACEHOLDER_SIZE])
{
    options->path_has_pid |= !*id;
    if (*id)
        snprintf(value, PLACEHOLDER_SIZE, "%s", id);
    else
        snprintf(value, PLACEHOLDER_SIZE, "%d", getpid());
}

/* Gives the value of the placeholder that `text` starts with, and returns its length or 0. */
static size_t expand(struct options *options, const char *text, char value[PLACEHOLDER_SIZE])
{
    const struct batch_job *batch = &options->batch;
    size_t digits = *text == '%' ? strspn(text + 1, "0123456789") : 0;
    char letter = text[1 + digits];
    if (*text != '%' || !letter || !strchr(digits ? "jAa" : "jAaphN%", letter))
        return 0;
    if (letter == 'p') {
        print_job(options, "", value);
    } else if (letter == 'j' || letter == 'A') {
        print_job(options, letter == 'A' && *batch->array_job ? batch->array_job : batch->job,
                  value);
    } else if (letter == 'a') {
        snprintf(value, PLACEHOLDER_SIZE, "%s", *batch->array_task ? batch->array_task : "0");
    } else if (letter != '%') {
        gethostname(value, PLACEHOLDER_SIZE - 1);
        value[strcspn(value, letter == 'N' ? "." : "")] = '\0';
    }
    size_t width = digits ? strtoul(text + 1, NULL, 10) : 0, length = strlen(value);
    width = width < PADDING_MAX ? width : PADDING_MAX;
    if (length < width) {
        memmove(value + width - length, value, length + 1);
        memset(value, '0', width - length);
    }
    return digits + 2;
}

bool options_read_path(struct options *options, const char *directory, char path[PATH_MAX])
{
    static char pattern[PATH_MAX]; /* a thread's stack may be small */
    const char *next = read_variable("TLMTRACE_DB", pattern, sizeof pattern) ? pattern : "trace.db";
    const char *home = getenv("HOME");
    size_t length = 0;
    if (home && strncmp(next, "~/", 2) == 0) {
        length = append(path, 0, home);
        next++;
    } else if (*next != '/') {
        if (!*directory) {
            warning("cannot write %s: the working directory is gone; running untraced", next);
            return false;
        }
        length = append(path, append(path, 0, directory), directory[1] ? "/" : "");
    }

    while (*next) {
        char piece[PLACEHOLDER_SIZE] = {*next};
        size_t taken = expand(options, next, piece);
        next += taken ? taken : 1;
        length = append(path, length, piece);
    }
    if (length >= PATH_MAX)
        warning("the path in TLMTRACE_DB is too long; running untraced");
    return length < PATH_MAX;
}
