/* The packets that read and write registers and memory, and set breakpoints. */
#include "command.h"

#include <endian.h>
#include <sys/param.h>

static void add_register(struct command *command, uint64_t number)
{
    uint64_t value;
    if (!target_read_register(selected_hart(command), number, &value)) {
        answer(command, false);
        return;
    }
    value = htole64(value);
    packet_add_hex(&command->reply, &value, target_register_size(number));
}

void command_read_registers(struct command *command)
{
    if (is_well_formed(command))
        for (unsigned number = 0; number < GENERAL_REGISTERS; number++)
            add_register(command, number);
}

void command_write_registers(struct command *command)
{
    uint64_t values[GENERAL_REGISTERS];
    parser_hex(&command->parser, values, sizeof values);
    if (!is_well_formed(command))
        return;
    for (unsigned number = 0; number < GENERAL_REGISTERS; number++)
        target_write_register(selected_hart(command), number, le64toh(values[number]));
    answer(command, true);
}

void command_read_register(struct command *command)
{
    uint64_t number = parser_number(&command->parser);
    if (is_well_formed(command))
        add_register(command, number);
}

void command_write_register(struct command *command)
{
    uint64_t number = parser_number(&command->parser), value = 0;
    parser_expect(&command->parser, "=");
    parser_hex(&command->parser, &value, target_register_size(number));
    if (is_well_formed(command))
        answer(command, target_write_register(selected_hart(command), number, le64toh(value)));
}

void command_read_memory(struct command *command)
{
    uint8_t bytes[MAX_PACKET / 2];
    uint64_t size, address = parse_range(command, &size);
    command->parser.failed |= size > sizeof bytes;
    if (!is_well_formed(command))
        return;
    size = sim_riscv_debug_read(selected_hart(command), address, bytes, size);
    if (size)
        packet_add_hex(&command->reply, bytes, size);
    else
        answer(command, false);
}

static void write_memory(struct command *command, void (*decode)(struct parser *, void *, size_t))
{
    uint8_t bytes[MAX_PACKET];
    uint64_t size, address = parse_range(command, &size);
    parser_expect(&command->parser, ":");
    decode(&command->parser, bytes, MIN(size, sizeof bytes));
    if (!is_well_formed(command))
        return;
    answer(command, sim_riscv_debug_write(selected_hart(command), address, bytes, size) == size);
    for (unsigned id = 0; id < hart_count(command); id++)
        sim_riscv_code_changed(command->target->board->harts[id]);
}

void command_write_memory_in_hex(struct command *command)
{
    write_memory(command, parser_hex);
}

void command_write_memory_in_binary(struct command *command)
{
    write_memory(command, parser_binary);
}

static bool parse_point(struct command *command, struct point *point)
{
    uint64_t kind = parser_number(&command->parser);
    parser_expect(&command->parser, ",");
    point->address = parse_range(command, &point->size);
    point->kind = MIN(kind, ACCESS_WATCHPOINT);
    if (kind <= HARDWARE_BREAKPOINT)
        point->size = 1; /* GDB gives the instruction's size, which the harts do not need */
    command->parser.failed |= !point->size || point->size - 1 > UINT64_MAX - point->address;
    return is_well_formed(command) && kind <= ACCESS_WATCHPOINT;
}

void command_add_point(struct command *command)
{
    struct point point;
    if (parse_point(command, &point))
        answer(command, target_add_point(command->target, point));
}

void command_remove_point(struct command *command)
{
    struct point point;
    if (!parse_point(command, &point))
        return;
    target_remove_point(command->target, point);
    answer(command, true);
}
