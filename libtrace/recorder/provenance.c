#include "provenance.h"

#include "database.h"
#include "memory.h"

#include <fcntl.h>
#include <string.h>

static void print_quoted(FILE *out, const char *word)
{
    static const char plain[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-+=.,/:@%";
    if (*word && !word[strspn(word, plain)]) {
        fputs(word, out);
        return;
    }
    fputc('\'', out);
    for (; *word; word++) {
        if (*word == '\'')
            fputs("'\\'", out);
        fputc(*word, out);
    }
    fputc('\'', out);
}

char *provenance_command(pid_t pid)
{
    char *command = NULL, *word = NULL, *path = format_text("/proc/%d/cmdline", pid);
    size_t command_size, word_size;
    FILE *in = fopen(path, "r"), *out = checked(open_memstream(&command, &command_size));
    for (int count = 0; in && getdelim(&word, &word_size, '\0', in) > 0; count++) {
        fputs(count ? " " : "", out);
        print_quoted(out, word);
    }
    if (in)
        fclose(in);
    fclose(out);
    free(word);
    free(path);
    return command;
}

static void save_id(const char *key, const char *id)
{
    const size_t digits_max = 18;
    if (*id && !id[strspn(id, "0123456789")] && strlen(id) <= digits_max)
        database_set_meta(key, INTEGER(strtoll(id, NULL, 10)));
    else if (*id)
        database_set_meta_text(key, id);
}

void provenance_save(const struct shared *shared, const char *command)
{
    char host[HOST_NAME_MAX + 1] = "";
    gethostname(host, sizeof host - 1);
    database_set_meta_text("kernel", shared->kernel);
    database_set_meta_text("kernel_version", shared->kernel_version);
    database_set_meta_text("tracer_version", TLMTRACE_VERSION);
    database_set_meta_text("command", command);
    database_set_meta_text("directory", shared->directory);
    SQL("UPDATE meta SET value = strftime('%Y-%m-%dT%H:%M:%SZ', 'now') WHERE key = 'started'",
        NOTHING);
    database_set_meta_text("host", host);
    database_set_meta("pid", INTEGER(shared->pid));
    database_set_meta("recorder_pid", INTEGER(getpid()));
    const struct batch_job *batch = &shared->options.batch;
    save_id("batch_system", batch->system);
    save_id("job", batch->job);
    save_id("array_job", batch->array_job);
    save_id("array_task", batch->array_task);
}

void provenance_announce(const char *path)
{
    const char *manifest = getenv("TLMTRACE_MANIFEST");
    int file = manifest ? open(manifest, O_WRONLY | O_APPEND | O_NONBLOCK) : -1;
    if (file < 0)
        return;
    ssize_t ignored __attribute__((unused)) = write(file, path, strlen(path) + 1);
    close(file);
}
