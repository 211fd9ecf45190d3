/*
 * tlmtrace-decoder answers a plan for libtrace.so, so that the platform needs no disassembler.
 * Its standard input is the ELF file, and its standard output a socket that carries the plan.
 */
#include "plan.h"

#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#define USAGE                                                                                      \
    DECODER_NAME " decodes a kernel's instructions for libtrace.so, which starts it.\n"            \
                 "To record a trace, see `tlmtrace run --help`.\n"

static bool answer(void)
{
    static struct plan plan;
    struct stat file;
    if (recv(STDOUT_FILENO, &plan, sizeof plan, MSG_WAITALL) != sizeof plan ||
        plan.plan_size != sizeof plan || plan.count > PLAN_ENTRIES_MAX ||
        fstat(STDIN_FILENO, &file) != 0 || plan.file_offset > (uint64_t)file.st_size ||
        plan.size > file.st_size - plan.file_offset)
        return false;
    const uint8_t *bytes = mmap(NULL, file.st_size, PROT_READ, MAP_PRIVATE, STDIN_FILENO, 0);
    if (bytes == MAP_FAILED)
        return false;
    plan_all(&plan, bytes);
    return send(STDOUT_FILENO, &plan, sizeof plan, MSG_NOSIGNAL) == sizeof plan;
}

int main(int count, char **words)
{
    const char *option = count == 2 ? words[1] : "";
    if (strcmp(option, "--help") == 0) {
        fputs(USAGE, stdout);
    } else if (strcmp(option, "--version") == 0) {
        puts(DECODER_NAME " " TLMTRACE_VERSION);
    } else if (count != 1 || !answer()) {
        fputs(USAGE, stderr);
        return 2;
    }
    return 0;
}
