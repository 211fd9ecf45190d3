/* An access is cut into pieces, one for each register or gap. All are checked before any acts. */
#include "hints.h"
#include "registers.h"

#include <inttypes.h>

enum {
    MAX_WARNINGS = 8,
    MAX_STREAMING_WIDTH = 128, /* the widest beat of AXI */
};

struct piece {
    const struct cell *cell; /* NULL in a gap */
    const struct row *row;
    uint32_t start, length; /* in the payload's data */
    unsigned first_byte;    /* in the register */
};

static struct piece piece_at(const sim_registers *bank, enum sim_command command,
                             const sim_payload *payload, uint32_t start)
{
    const struct cells *cells = &bank->cells[command];
    uint64_t offset = payload->address + start;
    size_t below = 0; /* how many cells start at or below the offset */
    for (size_t above = cells->count; below < above;) {
        size_t middle = (below + above) / 2;
        if (cells->items[middle].offset <= offset)
            below = middle + 1;
        else
            above = middle;
    }

    struct piece piece = {.start = start, .length = payload->length - start};
    if (below) {
        const struct cell *cell = &cells->items[below - 1];
        const struct row *row = &bank->rows[cell->row];
        if (offset - cell->offset < row->declared.size) {
            piece.cell = cell;
            piece.row = row;
            piece.first_byte = offset - cell->offset;
            piece.length = MIN(piece.length, row->declared.size - piece.first_byte);
            return piece;
        }
    }
    if (below < cells->count)
        piece.length = MIN(piece.length, cells->items[below].offset - offset);
    return piece;
}

static uint64_t enabled_bits(const struct piece *piece, const sim_payload *payload)
{
    if (!payload->byte_enable)
        return UINT64_MAX >> (64 - 8 * piece->length) << 8 * piece->first_byte;
    uint64_t mask = 0;
    for (unsigned byte = 0; byte < piece->length; byte++) {
        if (sim_payload_byte_enabled(payload, piece->start + byte))
            mask |= (uint64_t)0xff << 8 * (piece->first_byte + byte);
    }
    return mask;
}

static uint64_t take_bits(const struct piece *piece, const sim_payload *payload)
{
    const uint8_t *data = (const uint8_t *)payload->data + piece->start;
    uint64_t value = 0;
    for (unsigned byte = 0; byte < piece->length; byte++)
        value |= (uint64_t)data[byte] << 8 * (piece->first_byte + byte);
    return value;
}

/* A gap may be longer than a value, and reads as zero. */
static inline void give_bits(const struct piece *piece, sim_payload *payload, uint64_t value)
{
    value >>= 8 * piece->first_byte;
    for (uint32_t index = piece->start; index < piece->start + piece->length; index++) {
        if (sim_payload_byte_enabled(payload, index))
            ((uint8_t *)payload->data)[index] = value;
        value >>= 8;
    }
}

static enum sim_response check_gap(sim_registers *bank, const struct piece *gap,
                                   const sim_payload *payload)
{
    bool wrong_direction = piece_at(bank, !payload->command, payload, gap->start).cell;
    if (!bank->config.lenient)
        return wrong_direction ? SIM_COMMAND_ERROR : SIM_ADDRESS_ERROR;
    if (bank->warnings < MAX_WARNINGS) {
        bank->warnings++;
        sim_warn("%s: no register takes a %s at offset 0x%" PRIx64 "%s",
                 sim_target_name(bank->socket), sim_command_name(payload->command),
                 payload->address + gap->start,
                 bank->warnings == MAX_WARNINGS ? "; this is the last such warning" : "");
    }
    return SIM_OK;
}

static enum sim_response check_register(const struct piece *piece, const sim_payload *payload)
{
    const struct sim_register *declared = &piece->row->declared;
    if (piece->length < payload->length && !(declared->flags & SIM_REG_WIDE))
        return SIM_BURST_ERROR;
    if (declared->flags & SIM_REG_NARROW)
        return SIM_OK;
    if (piece->length < declared->size)
        return SIM_BURST_ERROR;
    uint64_t mask = payload->byte_enable ? enabled_bits(piece, payload) : 0;
    return !mask || mask == register_bits(declared) ? SIM_OK : SIM_BYTE_ENABLE_ERROR;
}

/* Also gathers the flags of the registers. */
static enum sim_response check(sim_registers *bank, const sim_payload *payload, unsigned *flags)
{
    if (payload->length - 1 > UINT64_MAX - payload->address)
        return SIM_ADDRESS_ERROR;
    enum sim_response response = SIM_OK;
    for (uint32_t start = 0; start < payload->length && response == SIM_OK;) {
        struct piece piece = piece_at(bank, payload->command, payload, start);
        response = piece.cell ? check_register(&piece, payload) : check_gap(bank, &piece, payload);
        *flags |= piece.cell ? piece.row->declared.flags : 0;
        start += piece.length;
    }
    return response;
}

static inline struct sim_register_access access_to(const struct piece *piece,
                                                   const sim_payload *payload, sim_time *delay)
{
    uint64_t stored = piece->row->values[piece->cell->index];
    return (struct sim_register_access){
        .row = piece->cell->row,
        .index = piece->cell->index,
        .value = stored,
        .previous = stored,
        .mask = enabled_bits(piece, payload),
        .delay = delay,
        .payload = payload,
        .response = SIM_OK,
    };
}

INLINE enum sim_response serve(const sim_registers *bank, const struct piece *piece,
                               sim_payload *payload, sim_time *delay)
{
    const struct sim_register *declared = &piece->row->declared;
    struct sim_register_access access = access_to(piece, payload, delay);
    if (!access.mask)
        return SIM_OK;
    if (payload->command == SIM_READ) {
        uint64_t value = declared->read ? declared->read(bank->config.data, &access) : access.value;
        if (access.response == SIM_OK)
            give_bits(piece, payload, value);
        return access.response;
    }

    uint64_t *stored = &piece->row->values[piece->cell->index], previous = *stored;
    uint64_t replaced = access.mask & ~declared->fixed & ~declared->clear_on_one;
    access.written = take_bits(piece, payload) & access.mask;
    uint64_t cleared = access.written & declared->clear_on_one & ~declared->fixed;
    *stored = access.value = (previous & ~replaced & ~cleared) | (access.written & replaced);
    if (declared->write)
        declared->write(bank->config.data, &access);
    if (access.response != SIM_OK)
        *stored = previous;
    return access.response;
}

/*
 * The beat of a streaming payload that starts at `start` in its data, as a plain payload.
 * `enables` is room for a copy of the beat's byte enables.
 */
static sim_payload beat_at(const sim_payload *payload, uint32_t start, uint8_t *enables)
{
    sim_payload beat = *payload;
    beat.data = (uint8_t *)payload->data + start;
    beat.length = MIN(sim_payload_span(payload), payload->length - start);
    if (payload->byte_enable && start) {
        for (uint32_t index = 0; index < beat.length; index++)
            enables[index] = sim_payload_byte_enabled(payload, start + index) ? 0xff : 0;
        beat.byte_enable = enables;
        beat.byte_enable_length = beat.length;
    }
    return beat;
}

static enum sim_response serve_beat(const sim_registers *bank, sim_payload *beat, sim_time *delay)
{
    enum sim_response response = SIM_OK;
    for (uint32_t start = 0; start < beat->length && response == SIM_OK;) {
        struct piece piece = piece_at(bank, beat->command, beat, start);
        if (piece.cell)
            response = serve(bank, &piece, beat, delay);
        else if (beat->command == SIM_READ)
            give_bits(&piece, beat, 0);
        start += piece.length;
    }
    return response;
}

static void sync_if_asked(unsigned flags, sim_time *delay)
{
    if ((flags & SIM_REG_SYNC) && *delay && sim_in_thread()) {
        sim_wait_time(*delay);
        *delay = 0;
    }
}

/* Each beat is an access of its own to the same registers, as when a burst fills a FIFO. */
static enum sim_response stream(sim_registers *bank, const sim_payload *payload, sim_time *delay)
{
    uint8_t enables[MAX_STREAMING_WIDTH];
    uint32_t width = payload->streaming_width;
    enum sim_response response = width <= MAX_STREAMING_WIDTH ? SIM_OK : SIM_BURST_ERROR;
    unsigned flags = 0;
    for (uint64_t start = 0; start < payload->length && response == SIM_OK; start += width) {
        sim_payload beat = beat_at(payload, start, enables);
        response = check(bank, &beat, &flags);
    }
    if (response == SIM_OK)
        sync_if_asked(flags, delay);
    for (uint64_t start = 0; start < payload->length && response == SIM_OK; start += width) {
        sim_payload beat = beat_at(payload, start, enables);
        response = serve_beat(bank, &beat, delay);
    }
    return response;
}

/* The piece for a payload that is just one whole register, and so needs no check; or a gap. */
static struct piece whole_register(sim_registers *bank, const sim_payload *payload)
{
    const struct cell *cell = bank->latest[payload->command];
    if (!cell || cell->offset != payload->address)
        cell = piece_at(bank, payload->command, payload, 0).cell;
    if (!cell || cell->offset != payload->address || payload->byte_enable ||
        bank->rows[cell->row].declared.size != payload->length)
        return (struct piece){0};
    bank->latest[payload->command] = cell;
    return (struct piece){.cell = cell, .row = &bank->rows[cell->row], .length = payload->length};
}

static enum sim_response transport(sim_registers *bank, sim_payload *payload, sim_time *delay)
{
    enum sim_response response = sim_payload_check(payload);
    if (response != SIM_OK || payload->command == SIM_IGNORE)
        return response;
    if (sim_payload_span(payload) != payload->length)
        return stream(bank, payload, delay);
    struct piece piece = whole_register(bank, payload);
    if (LIKELY(piece.cell)) {
        sync_if_asked(piece.row->declared.flags, delay);
        return serve(bank, &piece, payload, delay);
    }
    unsigned flags = 0;
    if ((response = check(bank, payload, &flags)) != SIM_OK)
        return response;
    sync_if_asked(flags, delay);
    return serve_beat(bank, payload, delay);
}

void registers_b_transport(void *data, sim_payload *payload, sim_time *delay)
{
    sim_registers *bank = data;
    payload->response = transport(bank, payload, delay);
    *delay += bank->config.latency;
}

static bool debug(const sim_registers *bank, const struct piece *piece, sim_payload *payload)
{
    if (!piece->cell) {
        if (bank->config.lenient && payload->command == SIM_READ)
            give_bits(piece, payload, 0);
        return bank->config.lenient;
    }
    const struct sim_register *declared = &piece->row->declared;
    sim_time delay = 0;
    struct sim_register_access access = access_to(piece, payload, &delay);
    access.debug = true;
    if (payload->command == SIM_READ) {
        bool asks = declared->read && (declared->flags & SIM_REG_PURE);
        give_bits(piece, payload, asks ? declared->read(bank->config.data, &access) : access.value);
        return access.response == SIM_OK;
    }
    if (declared->write)
        return false;
    uint64_t replaced = access.mask & ~declared->fixed;
    piece->row->values[piece->cell->index] =
        (access.value & ~replaced) | (take_bits(piece, payload) & replaced);
    return true;
}

uint32_t registers_transport_dbg(void *data, sim_payload *payload)
{
    sim_payload plain = *payload;
    plain.byte_enable = NULL;
    if (sim_payload_check(&plain) != SIM_OK || plain.command == SIM_IGNORE)
        return 0;
    plain.length = MIN(plain.length - 1, UINT64_MAX - plain.address) + 1;
    uint32_t done = 0;
    while (done < plain.length) {
        struct piece piece = piece_at(data, plain.command, &plain, done);
        if (!debug(data, &piece, &plain))
            break;
        done += piece.length;
    }
    return done;
}
