/*
 * A program in the first format of annotation, which libsim must go on loading. It is written out
 * here without annotation.h, since that header describes today's. "target.elf" has its RISC-V code:
 * main() adds argc to `total` and returns it, and leave() exits with its argument.
 */
typedef unsigned long word;
typedef word hook(word *frame, word first, word second);

enum {
    ENTER,
    BLOCK,
    LEAVE,
    READ,
    WRITE,
    MODIFY,
    ALLOCATE,
    SAVE_STACK,
    RESTORE_STACK,
    EXIT,
    HOOKS
};

/* What follows the hooks must not be written. */
static struct {
    hook *hooks[HOOKS];
    word after;
} table;

static long total = 40;

static int host_main(int argc, char **argv)
{
    word frame[4];

    table.hooks[ENTER](frame, 0, 16);
    table.hooks[READ](frame, (word)&total, sizeof total);
    table.hooks[LEAVE](frame, 1, 0);
    return argv[argc] || table.after ? -1 : (int)total + argc;
}

static void host_leave(signed char status)
{
    word frame[4];

    table.hooks[ENTER](frame, 0, 16);
    table.hooks[EXIT](frame, status, 0);
}

static const struct {
    const char *name;
    void *host;
    word address, size;
    int is_function, parameter_count;
    unsigned char result[2], parameters[6][2];
} symbols[] = {
    {"main", host_main, 0, 0, 1, 2, {32, 1}, {{32, 1}, {64, 0}}},
    {"leave", host_leave, 0, 0, 1, 1, {0, 0}, {{8, 1}}},
    {"total", &total, 0x80001000, sizeof total, 0, 0, {0}, {{0}}},
};

static const struct {
    unsigned from, to, taken, first_step, step_count;
} edges[] = {{0, 1, 256, 0, 1}};

static const struct {
    int kind;
    word address;
    unsigned size, share;
} steps[] = {{0, 0x80000000, 16, 256}};

__asm__(".pushsection .rodata\nelf_start: .incbin \"target.elf\"\nelf_end:\n.popsection");
__attribute__((visibility("hidden"))) extern const char elf_start[], elf_end[];

const struct {
    const void *elf, *elf_end, *hooks, *symbols, *edges, *steps;
    unsigned symbol_count, edge_count, step_count, block_count, site_count;
} sim_annotation_1 = {elf_start, elf_end, table.hooks, symbols, edges, steps, 3, 1, 1, 2, 1};
