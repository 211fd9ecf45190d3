#include "card.h"

#include <sim/message.h>
#include <string.h>

#define STATUS_OUT_OF_RANGE (1u << 31)
#define OCR_POWERED_UP (1u << 31)

/* Linux counts a card's blocks in 32 bits, and would take 2 TiB for 0. */
#define MAX_BLOCKS ((UINT64_C(1) << 32) - BLOCKS_PER_UNIT)

enum {
    BLOCKS_PER_UNIT = 1024, /* a card states its capacity in these */

    STATUS_BLOCK_LENGTH = 1 << 29,
    STATUS_WRITE_PROTECTED = 1 << 26,
    STATUS_ILLEGAL_COMMAND = 1 << 22,
    STATUS_READY_FOR_DATA = 1 << 8,
    STATUS_APPLICATION = 1 << 5,

    OCR_HIGH_CAPACITY = 1 << 30,
    OCR_VOLTAGES = 0xff8000, /* 2.7 to 3.6 V */

    CLASSES_FOR_READING = 1 << 0 | 1 << 2 | 1 << 8 | 1 << 10,
    CLASS_FOR_WRITING = 1 << 4,

    PUBLISHED_ADDRESS = 1,
    APPLICATION = 64, /* added to the index of a command that follows APP_CMD */
};

struct request {
    uint32_t argument;
    uint32_t count;         /* of blocks, if the command before gave one */
    uint32_t status;        /* of the card, before the command */
    uint32_t errors;        /* that the command's own response carries */
    bool silent, has_value; /* with neither, the response is the card's status */
    card_response value;
};

static void answer(struct request *request, card_response value)
{
    request->has_value = true;
    request->value = value;
}

static uint8_t *begin_report(struct card_session *session, size_t size)
{
    session->state = CARD_SENDING;
    session->report_size = size;
    return memset(session->report, 0, sizeof session->report);
}

static void go_idle(struct card *card, struct request *request)
{
    card->session = (struct card_session){0};
    request->silent = true;
}

static void go_inactive(struct card *card, struct request *request)
{
    card->session.state = CARD_INACTIVE;
    request->silent = true;
}

static void send_interface_condition(struct card *card, struct request *request)
{
    (void)card;
    request->silent = (request->argument >> 8 & 0xf) != 1; /* another voltage */
    answer(request, request->argument & 0xfff);
}

static void send_operating_condition(struct card *card, struct request *request)
{
    bool ready = request->argument & OCR_VOLTAGES && request->argument & OCR_HIGH_CAPACITY;
    if (ready)
        card->session.state = CARD_READY;
    answer(request, OCR_VOLTAGES | (ready ? OCR_POWERED_UP | OCR_HIGH_CAPACITY : 0));
}

static void send_identity(struct card *card, struct request *request)
{
    /* Maker, OEM, product, revision 1.0, serial number 1, January 2020 */
    static const char identity[15] = "\0TTSIMSD\x10\0\0\0\1\x01\x41";
    card_response value = 0;
    for (size_t i = 0; i < sizeof identity; i++)
        value = value << 8 | (uint8_t)identity[i];
    if (card->session.state == CARD_READY)
        card->session.state = CARD_IDENTIFIED;
    answer(request, value);
}

/* The response R6 has the status bits 12 to 0 in place, and bit 22 as its bit 14. */
static void publish_address(struct card *card, struct request *request)
{
    uint32_t status = (request->status & 0x1fff) | (request->status & STATUS_ILLEGAL_COMMAND) >> 8;
    answer(request, PUBLISHED_ADDRESS << 16 | status);
    card->session.address = PUBLISHED_ADDRESS;
    card->session.state = CARD_STANDBY;
}

/* The CSD, version 2.0. Shifts are the specification's bit positions. */
static void send_specific_data(struct card *card, struct request *request)
{
    card_response one = 1, read_only = card->image.read_only;
    card_response rate = card->session.high_speed ? 0x5a : 0x32;
    card_response classes = CLASSES_FOR_READING | (read_only ? 0 : CLASS_FOR_WRITING);
    card_response size = card->image.blocks / BLOCKS_PER_UNIT - 1;
    card_response csd = one << 126 | one * 0x0e << 112 | rate << 96 | classes << 84 |
                        one * 9 << 80 | size << 48 | one << 46 | one * 0x7f << 39 | one * 2 << 26 |
                        one * 9 << 22 | read_only << 12;
    answer(request, csd >> 8);
}

static void select_card(struct card *card, struct request *request)
{
    request->silent = request->argument >> 16 != card->session.address;
    card->session.state = request->silent ? CARD_STANDBY : CARD_TRANSFER;
}

/* Of the six groups of functions, only the first has a choice: default or high speed. */
static void switch_function(struct card *card, struct request *request)
{
    uint8_t *report = begin_report(&card->session, 64);
    bool valid = true;
    for (unsigned group = 0; group < 6; group++) {
        unsigned function = request->argument >> 4 * group & 0xf, offered = group ? 1 : 3;
        if (function == 0xf)
            function = group ? 0 : card->session.high_speed;
        if (!(offered >> function & 1)) {
            function = 0xf;
            valid = false;
        }
        report[12 - 2 * group] = 0x80;
        report[13 - 2 * group] = offered;
        report[16 - group / 2] |= function << group % 2 * 4;
    }
    report[1] = valid ? 100 : 0; /* mA */
    if (valid && request->argument >> 31)
        card->session.high_speed = report[16] & 1;
}

static void stop_transmission(struct card *card, struct request *request)
{
    (void)request;
    card->session.state = CARD_TRANSFER;
}

static void set_block_length(struct card *card, struct request *request)
{
    (void)card;
    if (request->argument > BLOCK_SIZE)
        request->errors = STATUS_BLOCK_LENGTH;
}

static void set_block_count(struct card *card, struct request *request)
{
    card->session.next_count = request->argument;
}

static void begin_blocks(struct card *card, struct request *request, enum card_state state)
{
    if (request->argument >= card->image.blocks)
        request->errors = STATUS_OUT_OF_RANGE;
    else if (state == CARD_RECEIVING && card->image.read_only)
        request->errors = STATUS_WRITE_PROTECTED;
    else
        card->session.state = state;
    card->session.report_size = 0;
    card->session.block = request->argument;
    card->session.blocks_left = request->count ? request->count : UINT64_MAX;
}

static void read_blocks(struct card *card, struct request *request)
{
    begin_blocks(card, request, CARD_SENDING);
}

static void read_block(struct card *card, struct request *request)
{
    request->count = 1;
    read_blocks(card, request);
}

static void write_blocks(struct card *card, struct request *request)
{
    begin_blocks(card, request, CARD_RECEIVING);
}

static void write_block(struct card *card, struct request *request)
{
    request->count = 1;
    write_blocks(card, request);
}

static void begin_application(struct card *card, struct request *request)
{
    card->session.next_is_application = true;
    request->errors = STATUS_APPLICATION;
}

static void set_bus_width(struct card *card, struct request *request)
{
    card->session.wide_bus = request->argument & 2;
}

static void send_sd_status(struct card *card, struct request *request)
{
    (void)request;
    begin_report(&card->session, 64)[0] = card->session.wide_bus << 7;
}

static void send_configuration(struct card *card, struct request *request)
{
    /* Version 3.0, buses of 1 and 4 bits, and SET_BLOCK_COUNT */
    static const uint8_t scr[8] = {0x02, 0x05, 0x80, 0x02};
    (void)request;
    memcpy(begin_report(&card->session, sizeof scr), scr, sizeof scr);
}

#define IN(state) (1 << CARD_##state)
#define MOVING_DATA (IN(SENDING) | IN(RECEIVING))
#define ADDRESSABLE (IN(STANDBY) | IN(TRANSFER) | MOVING_DATA)

static const struct command {
    uint16_t states;
    bool addressed;
    void (*run)(struct card *card, struct request *request); /* NULL only reports the status */
} commands[2 * APPLICATION] = {
    [0] = {(uint16_t)~IN(INACTIVE), false, go_idle},
    [2] = {IN(READY), false, send_identity},
    [3] = {IN(IDENTIFIED) | IN(STANDBY), false, publish_address},
    [6] = {IN(TRANSFER), false, switch_function},
    [7] = {IN(STANDBY) | IN(TRANSFER) | IN(SENDING), false, select_card},
    [8] = {IN(IDLE), false, send_interface_condition},
    [9] = {IN(STANDBY), true, send_specific_data},
    [10] = {IN(STANDBY), true, send_identity},
    [CARD_STOP_TRANSMISSION] = {MOVING_DATA, false, stop_transmission},
    [13] = {ADDRESSABLE, true, NULL},
    [15] = {ADDRESSABLE, true, go_inactive},
    [16] = {IN(TRANSFER), false, set_block_length},
    [17] = {IN(TRANSFER), false, read_block},
    [18] = {IN(TRANSFER), false, read_blocks},
    [CARD_SET_BLOCK_COUNT] = {IN(TRANSFER), false, set_block_count},
    [24] = {IN(TRANSFER), false, write_block},
    [25] = {IN(TRANSFER), false, write_blocks},
    [55] = {IN(IDLE) | ADDRESSABLE, true, begin_application},
    [APPLICATION + 6] = {IN(TRANSFER), false, set_bus_width},
    [APPLICATION + 13] = {IN(TRANSFER), false, send_sd_status},
    [APPLICATION + 23] = {IN(TRANSFER), false, NULL}, /* a hint of how much to erase */
    [APPLICATION + 41] = {IN(IDLE), false, send_operating_condition},
    [APPLICATION + 42] = {IN(TRANSFER), false, NULL}, /* the pull-up on DAT3 */
    [APPLICATION + 51] = {IN(TRANSFER), false, send_configuration},
};

bool sd_card_insert(struct card *card, sim_module *module, const struct sim_sdhci_config *config)
{
    struct image *image = &card->image;
    if (!config->image && !config->blank_size)
        return true;
    if (!image_open(image, module, config->image, config->blank_size, config->read_only))
        return false;
    if (image->blocks > MAX_BLOCKS)
        return sim_error("%s: too large: a card holds at most 2 TiB less 512 KiB", image->name);
    image->blocks = (image->blocks + BLOCKS_PER_UNIT - 1) / BLOCKS_PER_UNIT * BLOCKS_PER_UNIT;
    return true;
}

bool sd_card_command(struct card *card, unsigned index, uint32_t argument, card_response *response)
{
    struct card_session *session = &card->session;
    bool application = session->next_is_application && commands[APPLICATION + index].states;
    const struct command *command = &commands[application ? APPLICATION + index : index];
    struct request request = {.argument = argument, .count = session->next_count};

    session->next_is_application = false;
    session->next_count = 0;
    if (!card->image.blocks || (command->addressed && argument >> 16 != session->address))
        return false;
    if (!(command->states >> session->state & 1)) {
        session->errors |= STATUS_ILLEGAL_COMMAND;
        return false;
    }
    request.status = session->errors | session->state << 9 | STATUS_READY_FOR_DATA |
                     (application ? STATUS_APPLICATION : 0);
    session->errors = 0;
    if (command->run)
        command->run(card, &request);
    *response = request.has_value ? request.value : request.status | request.errors;
    return !request.silent;
}

static bool has_block(struct card *card)
{
    if (card->session.block >= card->image.blocks)
        card->session.errors |= STATUS_OUT_OF_RANGE;
    return card->session.block < card->image.blocks;
}

static enum card_data end_block(struct card_session *session, bool moved)
{
    session->block++;
    if (!--session->blocks_left)
        session->state = CARD_TRANSFER;
    return moved ? CARD_DATA_MOVED : CARD_DATA_BROKEN;
}

enum card_data sd_card_read(struct card *card, uint8_t *bytes, size_t size)
{
    struct card_session *session = &card->session;
    if (session->state != CARD_SENDING || (!session->report_size && !has_block(card)))
        return CARD_DATA_NONE;
    if (!session->report_size)
        return end_block(session,
                         size == BLOCK_SIZE &&
                             image_read(&card->image, session->block * BLOCK_SIZE, bytes, size));
    session->state = CARD_TRANSFER;
    if (size != session->report_size)
        return CARD_DATA_BROKEN;
    memcpy(bytes, session->report, size);
    return CARD_DATA_MOVED;
}

enum card_data sd_card_write(struct card *card, const uint8_t *bytes, size_t size)
{
    struct card_session *session = &card->session;
    if (session->state != CARD_RECEIVING || !has_block(card))
        return CARD_DATA_NONE;
    return end_block(session,
                     size == BLOCK_SIZE &&
                         image_write(&card->image, session->block * BLOCK_SIZE, bytes, size));
}
