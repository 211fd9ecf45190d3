/*
 * Compressed input goes through the system's own decompressor, which then runs beside the reader.
 * The format is told from the first bytes. A pipe cannot take those back, so a second child, the
 * feeder, gives the decompressor these bytes and then the rest.
 */
#include "input.h"

#include "cli.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    HEAD_SIZE = 512,
    TAR_MAGIC_OFFSET = 257,
};

struct input {
    const char *name;
    int fd;
    bool ended;
    const char *command; /* the decompressor, or NULL */
    pid_t decompressor, feeder;
    char head[HEAD_SIZE];
    size_t head_size, head_used;
};

const char *input_name(const char *path)
{
    return strcmp(path, "-") == 0 ? "standard input" : path;
}

static const char *decompressor_for(const struct input *input)
{
    static const struct {
        const char *magic, *command;
    } formats[] = {
        {"\x1f\x8b", "gzip"},
        {"\x1f\x9d", "gzip"},   /* compress */
        {"PK\x03\x04", "gzip"}, /* a zip archive of one file */
        {"\xfd\x37zXZ", "xz"},
        {"\x28\xb5\x2f\xfd", "zstd"},
        {"\x50\x2a\x4d\x18", "zstd"}, /* pzstd begins with a skippable frame */
        {"BZh", "bzip2"},
        {"\x04\x22\x4d\x18", "lz4"},
    };

    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++) {
        size_t length = strlen(formats[i].magic);

        if (input->head_size >= length && memcmp(input->head, formats[i].magic, length) == 0)
            return formats[i].command;
    }
    return NULL;
}

static bool succeeded(pid_t child)
{
    int status = 0;

    return waitpid(child, &status, 0) == child && WIFEXITED(status) && WEXITSTATUS(status) == 0;
}

/* A file that was cut short must not pass for a shorter trace. */
static void check_decompressor(const struct input *input)
{
    if (!succeeded(input->decompressor))
        cli_fail("%s could not decompress all of %s", input->command, input->name);
    if (!succeeded(input->feeder))
        cli_fail("cannot read all of %s", input->name);
}

static size_t read_fully(struct input *input, char *bytes, size_t size)
{
    size_t done = 0;

    while (done < size && !input->ended) {
        ssize_t got = read(input->fd, bytes + done, size - done);

        if (got < 0)
            cli_fail("cannot read %s: %s", input->name, strerror(errno));
        done += got;
        input->ended = got == 0;
        if (input->ended && input->command)
            check_decompressor(input);
    }
    return done;
}

static bool write_fully(int fd, const char *bytes, size_t size)
{
    for (ssize_t written; size; bytes += written, size -= written)
        if ((written = write(fd, bytes, size)) < 0)
            return false;
    return true;
}

static _Noreturn void feed(const struct input *input, int to)
{
    static char bytes[1 << 16];
    bool good = write_fully(to, input->head, input->head_size);

    for (ssize_t got; good && !input->ended && (got = read(input->fd, bytes, sizeof bytes));)
        good = got > 0 && write_fully(to, bytes, got);
    _exit(!good);
}

static void spawn_decompressor(struct input *input, int from, int to)
{
    char *arguments[] = {(char *)input->command, "-dc", NULL};
    posix_spawn_file_actions_t actions;

    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, from, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, to, STDOUT_FILENO);

    int error =
        posix_spawnp(&input->decompressor, input->command, &actions, NULL, arguments, environ);

    posix_spawn_file_actions_destroy(&actions);
    if (error)
        cli_fail("%s is compressed and needs the command %s: %s", input->name, input->command,
                 strerror(error));
    close(from);
    close(to);
}

static void start_decompressing(struct input *input)
{
    int compressed[2], plain[2];

    signal(SIGCHLD, SIG_DFL); /* if it is inherited as ignored, exit statuses are lost */
    if (pipe2(compressed, O_CLOEXEC) != 0 || pipe2(plain, O_CLOEXEC) != 0)
        cli_fail("cannot make a pipe: %s", strerror(errno));
    spawn_decompressor(input, compressed[0], plain[1]);
    input->feeder = fork();
    if (input->feeder < 0)
        cli_fail("cannot start a process: %s", strerror(errno));
    if (input->feeder == 0) {
        close(plain[0]); /* so that both children end if the reader does */
        feed(input, compressed[1]);
    }
    close(compressed[1]);
    close(input->fd);
    input->fd = plain[0];
    input->ended = false;
    input->head_size = read_fully(input, input->head, HEAD_SIZE);
}

struct input *input_open(const char *path)
{
    struct input *input = calloc(1, sizeof *input);

    if (!input)
        cli_fail("out of memory");
    input->name = input_name(path);
    input->fd = strcmp(path, "-") == 0 ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    if (input->fd < 0)
        cli_fail("cannot read %s: %s", path, strerror(errno));
    input->head_size = read_fully(input, input->head, HEAD_SIZE);
    input->command = decompressor_for(input);
    if (input->command)
        start_decompressing(input);
    if (input->head_size == HEAD_SIZE && memchr(input->head, 0, TAR_MAGIC_OFFSET) &&
        memcmp(input->head + TAR_MAGIC_OFFSET, "ustar", 5) == 0)
        cli_fail("%s is a tar archive; pipe one of its files in with tar -xOf", input->name);
    return input;
}

size_t input_read(struct input *input, char *bytes, size_t size)
{
    size_t left = input->head_size - input->head_used, taken = left < size ? left : size;

    memcpy(bytes, input->head + input->head_used, taken);
    input->head_used += taken;
    return taken + read_fully(input, bytes + taken, size - taken);
}

void input_close(struct input *input)
{
    close(input->fd);
    free(input);
}
