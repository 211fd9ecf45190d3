/* The packets of GDB's remote protocol, in all-stop mode. Thread N is hart N - 1. */
#include "../position.h"
#include "command.h"

#include <sim/kernel.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
    EVERY_HART = -1
};

/* Thread -1 is all of them, and thread 0 is any. */
static int parse_hart(struct command *command)
{
    if (parser_accept(&command->parser, "-1"))
        return EVERY_HART;
    uint64_t thread = parser_number(&command->parser);
    command->parser.failed |= thread > hart_count(command);
    return thread && !command->parser.failed ? (int)thread - 1 : EVERY_HART;
}

static void resume(struct command *command, unsigned resumed, unsigned stepped)
{
    command->target->resumed = resumed;
    command->target->stepped = stepped;
    command->action = RESUME;
    command->has_no_reply = true;
}

static unsigned hart_set(const struct command *command, int hart)
{
    return hart == EVERY_HART ? (1u << hart_count(command)) - 1 : 1u << hart;
}

/* Returns whether it is a step. A guest has no signals, so the one in "C" or "S" is dropped. */
static bool parse_action(struct parser *parser)
{
    bool steps = parser->next < parser->end && (*parser->next == 's' || *parser->next == 'S');
    if (parser_accept(parser, steps ? "S" : "C"))
        parser_number(parser);
    else
        parser_expect(parser, steps ? "s" : "c");
    return steps;
}

/* "c", "s", "C" and "S", which may name an address to go on from. */
static void resume_plainly(struct command *command)
{
    const struct target *target = command->target;
    struct parser *parser = &command->parser;
    int hart = target->to_step == EVERY_HART ? (int)target->selected : target->to_step;
    parser->next--; /* the command's name is the action */
    bool steps = parse_action(parser);
    bool jumps = parser_accept(parser, ";") || parser->next < parser->end;
    uint64_t address = jumps ? parser_number(parser) : 0;
    if (!is_well_formed(command))
        return;
    if (jumps)
        sim_riscv_set_pc(target->board->harts[hart], address);
    resume(command, hart_set(command, target->to_step), steps ? hart_set(command, hart) : 0);
}

/* "vCont": each hart takes the first action that names it. */
static void resume_threads(struct command *command)
{
    unsigned resumed = 0, stepped = 0;
    do {
        bool steps = parse_action(&command->parser);
        int hart = parser_accept(&command->parser, ":") ? parse_hart(command) : EVERY_HART;
        stepped |= steps ? hart_set(command, hart) & ~resumed : 0;
        resumed |= hart_set(command, hart);
    } while (parser_accept(&command->parser, ";"));
    if (is_well_formed(command))
        resume(command, resumed, stepped);
}

static void select_thread(struct command *command)
{
    bool is_for_steps = parser_accept(&command->parser, "c");
    if (!is_for_steps)
        parser_expect(&command->parser, "g");
    int hart = parse_hart(command);
    if (!is_well_formed(command))
        return;
    if (is_for_steps)
        command->target->to_step = hart;
    else if (hart != EVERY_HART)
        command->target->selected = hart;
    answer(command, true);
}

static void check_thread(struct command *command)
{
    parse_hart(command);
    if (is_well_formed(command))
        answer(command, true);
}

static void list_threads(struct command *command)
{
    for (unsigned id = 0; id < hart_count(command); id++)
        packet_print(&command->reply, "%c%x", id ? ',' : 'm', id + 1);
}

static void name_current_thread(struct command *command)
{
    packet_print(&command->reply, "QC%x", command->target->selected + 1);
}

static void describe_thread(struct command *command)
{
    char text[64];
    int hart = parse_hart(command);
    command->parser.failed |= hart == EVERY_HART;
    if (!is_well_formed(command))
        return;
    snprintf(text, sizeof text, "hart %d, %s", hart,
             position_state(command->target->board, hart).text);
    packet_add_hex(&command->reply, text, strlen(text));
}

static void read_description(struct command *command)
{
    uint64_t size, offset = parse_range(command, &size);
    if (!is_well_formed(command))
        return;
    char *xml = target_description();
    if (xml && offset <= strlen(xml)) {
        size = MIN(size, MAX_PACKET - 1);
        packet_print(&command->reply, "%c%.*s", strlen(xml + offset) > size ? 'm' : 'l', (int)size,
                     xml + offset);
    } else {
        answer(command, false);
    }
    free(xml);
}

void target_say(struct target *target, const char *line)
{
    struct packet packet = {.text = "O", .size = 1};
    packet_add_hex(&packet, line, strlen(line));
    packet_add_hex(&packet, "\n", 1);
    connection_send(&target->connection, &packet);
}

static void run_monitor_command(struct command *command)
{
    char text[MAX_PACKET / 2 + 1] = "";
    parser_hex(&command->parser, text, (command->parser.end - command->parser.next) / 2);
    if (!is_well_formed(command))
        return;
    if (strcmp(text, "time") == 0)
        target_say(command->target, sim_time_format(board_time_of(selected_hart(command))).text);
    else
        target_say(command->target, "monitor time: show this hart's simulation time");
    answer(command, true);
}

static void tell_features(struct command *command)
{
    packet_print(&command->reply,
                 "PacketSize=%x;qXfer:features:read+;QStartNoAckMode+;"
                 "vContSupported+",
                 MAX_PACKET);
}

static void stop_acknowledging(struct command *command)
{
    command->target->connection.acknowledges = false;
    answer(command, true);
}

static void repeat_stop_reply(struct command *command)
{
    packet_print(&command->reply, "%s", command->target->stop_reply);
}

static void end_with(struct command *command, enum action action)
{
    if (parser_accept(&command->parser, ";"))
        parser_number(&command->parser); /* the process, of which there is only one */
    if (!is_well_formed(command))
        return;
    command->action = action;
    answer(command, true);
}

static void detach(struct command *command)
{
    end_with(command, DETACH);
}

static void kill_guest(struct command *command)
{
    end_with(command, KILL);
}

static void kill_silently(struct command *command)
{
    kill_guest(command);
    command->has_no_reply = command->action == KILL;
}

/* A packet goes to the first row whose name it starts with. A row has a function or a reply. */
static const struct {
    const char *name;
    void (*serve)(struct command *command);
    const char *reply;
} commands[] = {
    {"?", .serve = repeat_stop_reply},
    {"c", .serve = resume_plainly},
    {"C", .serve = resume_plainly},
    {"D", .serve = detach},
    {"g", .serve = command_read_registers},
    {"G", .serve = command_write_registers},
    {"H", .serve = select_thread},
    {"k", .serve = kill_silently},
    {"m", .serve = command_read_memory},
    {"M", .serve = command_write_memory_in_hex},
    {"p", .serve = command_read_register},
    {"P", .serve = command_write_register},
    {"qAttached", .reply = "1"}, /* so that GDB detaches when it quits */
    {"qCRC:", .reply = ""},
    {"qC", .serve = name_current_thread},
    {"qfThreadInfo", .serve = list_threads},
    {"qsThreadInfo", .reply = "l"},
    {"qRcmd,", .serve = run_monitor_command},
    {"qSupported", .serve = tell_features},
    {"qThreadExtraInfo,", .serve = describe_thread},
    {"qXfer:features:read:target.xml:", .serve = read_description},
    {"qXfer:features:read:", .reply = "E00"},
    {"QStartNoAckMode", .serve = stop_acknowledging},
    {"s", .serve = resume_plainly},
    {"S", .serve = resume_plainly},
    {"T", .serve = check_thread},
    {"vCont?", .reply = "vCont;c;C;s;S"},
    {"vCont;", .serve = resume_threads},
    {"vKill", .serve = kill_guest},
    {"X", .serve = command_write_memory_in_binary},
    {"z", .serve = command_remove_point},
    {"Z", .serve = command_add_point},
};

static void dispatch(struct command *command)
{
    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++) {
        if (!parser_accept(&command->parser, commands[i].name))
            continue;
        if (commands[i].serve)
            commands[i].serve(command);
        else
            packet_print(&command->reply, "%s", commands[i].reply);
        return;
    }
}

enum action target_serve(struct target *target, const struct packet *packet)
{
    struct command command = {target, .parser = {packet->text, packet->text + packet->size, false}};
    if (packet->is_too_long)
        packet_print(&command.reply, MALFORMED);
    else
        dispatch(&command);
    if (!command.has_no_reply)
        connection_send(&target->connection, &command.reply);
    return command.action;
}
