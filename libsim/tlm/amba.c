/* Bursts. The clauses are those of the AMBA AXI Protocol Specification, Arm IHI 0022, Issue L. */
#include "support.h"

#include <inttypes.h>
#include <sim/amba.h>

enum {
    DEFAULT_BEAT_SIZE = 4,
    MAX_BEAT_SIZE = 128,
    MAX_BEATS = 16,
    MAX_INCR_BEATS = 256,
    MAX_EXCLUSIVE_SIZE = 128,
    PAGE = 4096,
};

static const struct sim_extension_type amba_type = {"amba", sizeof(struct sim_amba)};

static bool is_power_of_two(uint64_t number)
{
    return number && !(number & (number - 1));
}

static uint32_t beat_size(const struct sim_amba *amba)
{
    return amba && amba->beat_size ? amba->beat_size : DEFAULT_BEAT_SIZE;
}

/* A3.1.4: every beat of a FIXED burst uses the byte lanes of the first, from its address on. */
static uint32_t fixed_width(const struct sim_amba *amba, uint64_t address)
{
    return beat_size(amba) - address % beat_size(amba);
}

/* A3.1.2: an INCR burst may start and end inside a beat. */
static uint64_t beats_in(const struct sim_amba *amba, uint64_t address, uint32_t length)
{
    uint64_t size = beat_size(amba), skipped = 0;
    if (!amba || amba->burst == SIM_AMBA_INCR)
        skipped = address % size;
    else if (amba->burst == SIM_AMBA_FIXED)
        size = fixed_width(amba, address);
    return (skipped + length + size - 1) / size;
}

uint64_t tlm_amba_exclusive_size(const struct sim_amba *amba, uint64_t address, uint32_t length)
{
    /* With no beat size given, a byte or a halfword is one beat of its own size. */
    if (!amba->beat_size && length < DEFAULT_BEAT_SIZE && is_power_of_two(length))
        return length;
    return beats_in(amba, address, length) * beat_size(amba);
}

/* A6.3.3 goes by the size of a beat times their number, not by the bytes that are used. */
static bool may_be_exclusive(const struct sim_amba *amba, uint64_t address, uint32_t length)
{
    uint64_t total = tlm_amba_exclusive_size(amba, address, length);
    return is_power_of_two(total) && total <= MAX_EXCLUSIVE_SIZE && address % total == 0 &&
           beats_in(amba, address, length) <= MAX_BEATS;
}

static const char *burst_problem(const struct sim_amba *amba, uint64_t address, uint32_t length)
{
    uint32_t size = beat_size(amba);
    if (!is_power_of_two(size) || size > MAX_BEAT_SIZE) /* A3.1.1 */
        return "the beat size must be a power of two up to 128";
    if (!length)
        return "it needs at least one beat";
    if (amba->exclusive && !may_be_exclusive(amba, address, length))
        return "an exclusive access must be an aligned power of two, up to 128 bytes and 16 beats";

    uint64_t beats = beats_in(amba, address, length);
    switch (amba->burst) {
    case SIM_AMBA_INCR: /* A3.1.2. The limits of the other kinds keep them within a page. */
        if (beats > MAX_INCR_BEATS)
            return "INCR has at most 256 beats";
        return address % PAGE + length > PAGE ? "it crosses a 4 KiB boundary" : NULL;
    case SIM_AMBA_WRAP: /* A3.1.4 */
        return address % size == 0 && length % size == 0 && beats > 1 && beats <= MAX_BEATS &&
                       is_power_of_two(beats)
                   ? NULL
                   : "WRAP needs 2, 4, 8 or 16 aligned beats";
    case SIM_AMBA_FIXED: /* A3.1.4 */
        return length % fixed_width(amba, address) == 0 && beats <= MAX_BEATS
                   ? NULL
                   : "FIXED needs up to 16 whole beats";
    }
    return "the kind of burst is unknown";
}

bool sim_amba_attach(sim_payload *payload, struct sim_amba *amba)
{
    if (!SIM_REQUIRE(payload) || !SIM_REQUIRE(amba))
        return false;
    struct sim_amba wanted = *amba; /* `amba` may be the payload's own copy */
    const char *problem = burst_problem(&wanted, payload->address, payload->length);
    if (problem)
        return sim_error("illegal AMBA burst of %" PRIu32 " bytes at 0x%" PRIx64 ": %s",
                         payload->length, payload->address, problem);
    if (!is_pooled(payload))
        sim_payload_set_extension(payload, &amba_type, amba);
    else if (!(amba = sim_payload_new_extension(payload, &amba_type)))
        return false;

    wanted.extension = amba->extension;
    wanted.exclusive_okay = false;
    wanted.wrap_start = wanted.burst == SIM_AMBA_WRAP ? payload->address % payload->length : 0;
    *amba = wanted;
    payload->address -= amba->wrap_start;
    payload->streaming_width =
        amba->burst == SIM_AMBA_FIXED ? fixed_width(amba, payload->address) : 0;
    return true;
}

struct sim_amba *sim_amba_of(const sim_payload *payload)
{
    if (!SIM_REQUIRE(payload))
        return NULL;
    return sim_payload_extension(payload, &amba_type);
}

uint32_t sim_amba_beats(const sim_payload *payload)
{
    if (!SIM_REQUIRE(payload))
        return 0;
    return beats_in(sim_amba_of(payload), payload->address, payload->length);
}

uint64_t sim_amba_beat_address(const sim_payload *payload, uint32_t beat)
{
    if (!SIM_REQUIRE(payload))
        return 0;
    const struct sim_amba *amba = sim_amba_of(payload);
    uint64_t size = beat_size(amba), address = payload->address;
    if (amba && amba->burst == SIM_AMBA_WRAP)
        return address + (amba->wrap_start + beat * size) % payload->length;
    if (!beat || (amba && amba->burst == SIM_AMBA_FIXED))
        return address;
    return address - address % size + beat * size;
}

enum sim_amba_response sim_amba_response(const sim_payload *payload)
{
    if (!SIM_REQUIRE(payload))
        return SIM_AMBA_SLVERR;
    if (payload->response != SIM_OK)
        return payload->response == SIM_ADDRESS_ERROR ? SIM_AMBA_DECERR : SIM_AMBA_SLVERR;
    const struct sim_amba *amba = sim_amba_of(payload);
    return amba && amba->exclusive_okay ? SIM_AMBA_EXOKAY : SIM_AMBA_OKAY;
}

const char *sim_amba_response_name(enum sim_amba_response response)
{
    static const char *const names[] = {"OKAY", "EXOKAY", "SLVERR", "DECERR"};
    return (unsigned)response <= SIM_AMBA_DECERR ? names[response] : "UNKNOWN";
}

/* Copies so that the first byte lands at `shift`. */
static void rotate(uint8_t *to, const uint8_t *from, uint32_t length, uint32_t shift)
{
    memcpy(to + shift, from, length - shift);
    memcpy(to, from + (length - shift), shift);
}

static enum sim_amba_response transport(sim_initiator *initiator, const struct sim_amba *attributes,
                                        sim_payload payload, sim_time *delay)
{
    struct sim_amba amba = attributes ? *attributes : (struct sim_amba){0};
    if (!sim_amba_attach(&payload, &amba))
        return SIM_AMBA_SLVERR;

    uint8_t by_address[MAX_BEATS * MAX_BEAT_SIZE], *by_beat = payload.data;
    uint32_t length = payload.length, shift = by_beat ? amba.wrap_start : 0;
    if (shift) {
        rotate(by_address, by_beat, length, shift);
        payload.data = by_address;
    }
    transport_or_wait(initiator, &payload, delay);
    if (shift && payload.command == SIM_READ)
        rotate(by_beat, by_address, length, length - shift);
    return sim_amba_response(&payload);
}

enum sim_amba_response sim_amba_read(sim_initiator *initiator, const struct sim_amba *amba,
                                     uint64_t address, void *data, uint32_t length, sim_time *delay)
{
    if (!SIM_REQUIRE(initiator))
        return SIM_AMBA_SLVERR;
    sim_payload payload = {.command = SIM_READ, .address = address, .data = data, .length = length};
    return transport(initiator, amba, payload, delay);
}

enum sim_amba_response sim_amba_write(sim_initiator *initiator, const struct sim_amba *amba,
                                      uint64_t address, const void *data, uint32_t length,
                                      sim_time *delay)
{
    if (!SIM_REQUIRE(initiator))
        return SIM_AMBA_SLVERR;
    sim_payload payload = {
        .command = SIM_WRITE, .address = address, .data = (void *)data, .length = length};
    return transport(initiator, amba, payload, delay);
}
