/* The two threads that move frames between the wire and the buffers that descriptors name. */
#include "mac.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
    INT_SENT = 1 << 0,
    INT_SEND_FAILED = 1 << 1,
    INT_RECEIVED = 1 << 2,
    INT_RECEIVE_FAILED = 1 << 3,
    INT_NO_BUFFER = 1 << 4,

    BD_WRAP = 1 << 13,
    BD_INTERRUPT = 1 << 14,

    TX_UNDERRUN = 1 << 8,
    TX_CRC = 1 << 11,
    TX_PAD = 1 << 12,

    RX_SHORT = 1 << 2,
    RX_TOO_LONG = 1 << 3,
    RX_OVERRUN = 1 << 6,
    RX_MISSED = 1 << 7,
};

enum {
    ADDRESS_SIZE = 6,
    HEADER_SIZE = 14,
    CHECKSUM_SIZE = 4,
    PREAMBLE_AND_GAP = 20,
    BYTES_PER_SECOND = 100000000 / 8,
};

static sim_time wire_time(size_t size)
{
    return device_cycles_time(size + CHECKSUM_SIZE + PREAMBLE_AND_GAP, BYTES_PER_SECOND);
}

/* The state of IEEE 802.3's CRC, with its bits reversed. */
static uint32_t crc_of(const uint8_t *bytes, size_t size)
{
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < size; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? 0xedb88320 : 0);
    }
    return crc;
}

static uint32_t descriptor(const sim_ethoc *mac, size_t row, const struct ring *ring)
{
    return sim_registers_get(mac->device.bank, row, ring->index);
}

/* Hands the ring's descriptor back to the driver. The ring is `first` to just before `end`. */
static void retire(sim_ethoc *mac, struct ring *ring, uint32_t status, unsigned first, unsigned end,
                   uint32_t interrupt)
{
    sim_registers_set(mac->device.bank, BD_STATUS, ring->index, status);
    ring->index = status & BD_WRAP || ring->index + 1 >= end ? first : ring->index + 1;
    if (status & BD_INTERRUPT)
        ethoc_raise(mac, interrupt);
}

static bool enqueue(sim_ethoc *mac, const void *bytes, size_t size, sim_time takes,
                    bool is_internal)
{
    if (size < HEADER_SIZE || size > MAX_FRAME - CHECKSUM_SIZE ||
        mac->incoming_count == FRAMES_UNDER_WAY)
        return false;
    struct frame *frame = malloc(sizeof *frame + size + CHECKSUM_SIZE);
    if (!frame)
        return false;
    sim_time wire_is_free =
        mac->incoming_count ? mac->incoming[mac->incoming_count - 1]->arrival : 0;
    frame->size = size;
    frame->is_internal = is_internal;
    frame->arrival = MAX(sim_now(), wire_is_free) + takes;
    memcpy(frame->bytes, bytes, size);
    mac->incoming[mac->incoming_count++] = frame;
    if (mac->incoming_count == 1)
        sim_event_notify_after(mac->rx.wake, takes);
    return true;
}

bool sim_ethoc_input(sim_ethoc *ethoc, const void *frame, size_t size)
{
    if (!SIM_REQUIRE(ethoc) || !SIM_REQUIRE(frame))
        return false;
    return enqueue(ethoc, frame, size, wire_time(size), false);
}

static bool loops_back_inside(const sim_ethoc *mac)
{
    return device_get(&mac->device, MODER) & MODE_LOOPBACK || ethoc_phy_loops_back(&mac->phy);
}

static void put_on_wire(sim_ethoc *mac, size_t size)
{
    bool stays_inside = loops_back_inside(mac);
    ethoc_pcap_write(mac->pcap, mac->outgoing, size);
    if (stays_inside || mac->config.loopback)
        enqueue(mac, mac->outgoing, size, 0, stays_inside);
    if (!stays_inside && mac->config.output)
        mac->config.output(mac->config.data, mac->outgoing, size);
}

/* Pads or cuts the `size` bytes in `outgoing`, and returns their number without a checksum. */
static size_t shape(sim_ethoc *mac, uint32_t status, size_t size)
{
    uint32_t mode = device_get(&mac->device, MODER), limits = device_get(&mac->device, PACKETLEN);
    size_t least = limits >> 16, most = mode & MODE_HUGE ? MAX_FRAME : limits & 0xffff;
    size_t total = size + (mode & MODE_CRC || status & TX_CRC ? CHECKSUM_SIZE : 0);

    if ((mode & MODE_PAD || status & TX_PAD) && total < least) {
        memset(mac->outgoing + size, 0, least - size);
        total = least;
    }
    total = MIN(total, most);
    return total > CHECKSUM_SIZE ? total - CHECKSUM_SIZE : 0;
}

static void transmit(sim_ethoc *mac)
{
    uint64_t generation = mac->tx.generation;
    uint32_t status = descriptor(mac, BD_STATUS, &mac->tx), size = status >> 16;
    sim_time delay = 0;
    bool fetched = size > CHECKSUM_SIZE && sim_read(mac->dma, descriptor(mac, BD_POINTER, &mac->tx),
                                                    mac->outgoing, size, &delay) == SIM_OK;
    size_t sent = fetched ? shape(mac, status, size) : 0;

    sim_wait_time(delay + wire_time(sent));
    if (generation != mac->tx.generation)
        return;
    if (sent)
        put_on_wire(mac, sent);
    status &= 0xffff0000 | BD_INTERRUPT | BD_WRAP | TX_PAD | TX_CRC;
    retire(mac, &mac->tx, status | (sent ? 0 : TX_UNDERRUN), 0, device_get(&mac->device, TX_BD_NUM),
           sent ? INT_SENT : INT_SEND_FAILED);
}

static bool has_frame_to_send(const sim_ethoc *mac)
{
    return mac->tx.is_on && mac->tx.index < device_get(&mac->device, TX_BD_NUM) &&
           descriptor(mac, BD_STATUS, &mac->tx) & BD_OWNED;
}

void ethoc_transmit_thread(void *data)
{
    sim_ethoc *mac = data;
    for (;;) {
        if (has_frame_to_send(mac))
            transmit(mac);
        else
            sim_wait_event(mac->tx.wake);
    }
}

static bool is_in_hash_table(const sim_ethoc *mac, const uint8_t *address)
{
    uint32_t crc = crc_of(address, ADDRESS_SIZE);
    unsigned hash = 0;
    for (int bit = 0; bit < 6; bit++)
        hash = hash << 1 | (crc >> bit & 1);
    return sim_registers_get(mac->device.bank, HASH, hash / 32) >> hash % 32 & 1;
}

static bool is_for_us(const sim_ethoc *mac, const uint8_t *destination)
{
    uint32_t mode = device_get(&mac->device, MODER);
    uint64_t address = 0;
    for (int i = 0; i < ADDRESS_SIZE; i++)
        address = address << 8 | destination[i];
    if (address == 0xffffffffffff)
        return !(mode & MODE_NO_BROADCAST);
    if (address ==
        (device_get(&mac->device, MAC_ADDR1) << 32 | device_get(&mac->device, MAC_ADDR0)))
        return true;
    return (destination[0] & 1 || mode & MODE_HASH_INDIVIDUAL) &&
           is_in_hash_table(mac, destination);
}

static void store(sim_ethoc *mac, struct frame *frame, uint32_t size, uint32_t status)
{
    uint64_t generation = mac->rx.generation;
    uint32_t checksum = ~crc_of(frame->bytes, frame->size);
    sim_time delay = 0;

    for (int i = 0; i < CHECKSUM_SIZE; i++)
        frame->bytes[frame->size + i] = checksum >> 8 * i;
    if (sim_write(mac->dma, descriptor(mac, BD_POINTER, &mac->rx), frame->bytes, size, &delay) !=
        SIM_OK)
        status |= RX_OVERRUN;
    if (delay)
        sim_wait_time(delay);
    if (generation == mac->rx.generation)
        retire(mac, &mac->rx, size << 16 | status, device_get(&mac->device, TX_BD_NUM), DESCRIPTORS,
               status & (RX_OVERRUN | RX_TOO_LONG) ? INT_RECEIVE_FAILED : INT_RECEIVED);
}

static void receive(sim_ethoc *mac, struct frame *frame)
{
    uint32_t mode = device_get(&mac->device, MODER), limits = device_get(&mac->device, PACKETLEN);
    uint32_t size = frame->size + CHECKSUM_SIZE;
    uint32_t most = mode & MODE_HUGE ? MAX_FRAME : limits & 0xffff;
    uint32_t status = (is_for_us(mac, frame->bytes) ? 0 : RX_MISSED) |
                      (size < limits >> 16 ? RX_SHORT : 0) | (size > most ? RX_TOO_LONG : 0);

    if (!mac->rx.is_on || (!frame->is_internal && loops_back_inside(mac)) ||
        (status & RX_MISSED && !(mode & MODE_PROMISCUOUS)) ||
        (status & RX_SHORT && !(mode & MODE_SMALL)))
        return;
    uint32_t offered = descriptor(mac, BD_STATUS, &mac->rx);
    if (offered & BD_OWNED)
        store(mac, frame, MIN(size, most), status | (offered & (BD_INTERRUPT | BD_WRAP)));
    else
        ethoc_raise(mac, INT_NO_BUFFER);
}

void ethoc_receive_thread(void *data)
{
    sim_ethoc *mac = data;
    for (;;) {
        while (!mac->incoming_count)
            sim_wait_event(mac->rx.wake);
        struct frame *frame = mac->incoming[0];
        if (frame->arrival > sim_now())
            sim_wait_time(frame->arrival - sim_now());
        ethoc_pcap_write(mac->pcap, frame->bytes, frame->size);
        receive(mac, frame);
        free(frame);
        memmove(mac->incoming, mac->incoming + 1, --mac->incoming_count * sizeof(struct frame *));
    }
}
