/* One packet from GDB, while it is being served. */
#ifndef GDB_COMMAND_H
#define GDB_COMMAND_H

#include "target.h"

/* The protocol gives these numbers no meaning; they are EINVAL and EFAULT, as on QEMU. */
#define MALFORMED "E16"
#define REFUSED "E0e"

struct command {
    struct target *target;
    struct parser parser; /* after the command's name */
    struct packet reply;  /* empty means "not supported" */
    enum action action;
    bool has_no_reply;
};

static inline sim_riscv *selected_hart(const struct command *command)
{
    return command->target->board->harts[command->target->selected];
}

static inline unsigned hart_count(const struct command *command)
{
    return command->target->board->options->cpus;
}

/* Call this before acting on what was parsed. */
static inline bool is_well_formed(struct command *command)
{
    if (!parser_done(&command->parser))
        packet_print(&command->reply, MALFORMED);
    return parser_done(&command->parser);
}

static inline void answer(struct command *command, bool succeeded)
{
    packet_print(&command->reply, succeeded ? "OK" : REFUSED);
}

static inline uint64_t parse_range(struct command *command, uint64_t *size)
{
    uint64_t start = parser_number(&command->parser);
    parser_expect(&command->parser, ",");
    *size = parser_number(&command->parser);
    return start;
}

/* access.c */

void command_read_registers(struct command *command);
void command_write_registers(struct command *command);
void command_read_register(struct command *command);
void command_write_register(struct command *command);
void command_read_memory(struct command *command);
void command_write_memory_in_hex(struct command *command);
void command_write_memory_in_binary(struct command *command);
void command_add_point(struct command *command);
void command_remove_point(struct command *command);

#endif
