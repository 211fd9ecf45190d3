/* Reads and writes of plain bytes. */
#include "socket.h"

#include <inttypes.h>

static COLD void warn_of_no_response(sim_initiator *initiator, uint64_t address)
{
    if (initiator->was_warned)
        return;
    initiator->was_warned = true;
    sim_warn("%s: the target at 0x%" PRIx64 " did not set the payload's response",
             sim_initiator_name(initiator), address);
}

static inline enum sim_response transport(sim_initiator *initiator, enum sim_command command,
                                          uint64_t address, void *data, uint32_t length,
                                          sim_time *delay)
{
    sim_payload payload = {.command = command, .address = address, .data = data, .length = length};
    transport_or_wait(initiator, &payload, delay);
    if (UNLIKELY(payload.response == SIM_INCOMPLETE))
        warn_of_no_response(initiator, address);
    return payload.response;
}

enum sim_response sim_read(sim_initiator *initiator, uint64_t address, void *data, uint32_t length,
                           sim_time *delay)
{
    if (!SIM_REQUIRE(initiator))
        return SIM_GENERIC_ERROR;
    return transport(initiator, SIM_READ, address, data, length, delay);
}

enum sim_response sim_write(sim_initiator *initiator, uint64_t address, const void *data,
                            uint32_t length, sim_time *delay)
{
    if (!SIM_REQUIRE(initiator))
        return SIM_GENERIC_ERROR;
    return transport(initiator, SIM_WRITE, address, (void *)data, length, delay);
}

static size_t debug(sim_initiator *initiator, enum sim_command command, uint64_t address,
                    uint8_t *data, size_t length)
{
    size_t done = 0;
    while (done < length && address + done >= address) {
        uint32_t wanted = MIN(length - done, UINT32_MAX);
        sim_payload payload = {
            .command = command, .address = address + done, .data = data + done, .length = wanted};
        uint32_t moved = sim_transport_dbg(initiator, &payload);
        if (!moved)
            break;
        done += MIN(moved, wanted);
    }
    return done;
}

size_t sim_debug_read(sim_initiator *initiator, uint64_t address, void *data, size_t length)
{
    if (!SIM_REQUIRE(initiator) || (length && !SIM_REQUIRE(data)))
        return 0;
    return debug(initiator, SIM_READ, address, data, length);
}

size_t sim_debug_write(sim_initiator *initiator, uint64_t address, const void *data, size_t length)
{
    if (!SIM_REQUIRE(initiator) || (length && !SIM_REQUIRE(data)))
        return 0;
    return debug(initiator, SIM_WRITE, address, (void *)data, length);
}
