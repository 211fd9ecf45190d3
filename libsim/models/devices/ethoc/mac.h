/* What the MAC's registers and its two threads share. */
#ifndef ETHOC_MAC_H
#define ETHOC_MAC_H

#include "../device.h"
#include "pcap.h"
#include "phy.h"

#include <sim/ethoc.h>

enum ethoc_row {
    MODER,
    INT_SOURCE,
    INT_MASK,
    IPGT,
    IPGR1,
    IPGR2,
    PACKETLEN,
    COLLCONF,
    TX_BD_NUM,
    CTRLMODER,
    MIIMODER,
    MIICOMMAND,
    MIIADDRESS,
    MIITX_DATA,
    MIIRX_DATA,
    MIISTATUS,
    MAC_ADDR0,
    MAC_ADDR1,
    HASH,
    TXCTRL,
    BD_STATUS,
    BD_POINTER,
};

enum {
    MODE_RECEIVE = 1 << 0,
    MODE_TRANSMIT = 1 << 1,
    MODE_NO_BROADCAST = 1 << 3,
    MODE_HASH_INDIVIDUAL = 1 << 4,
    MODE_PROMISCUOUS = 1 << 5,
    MODE_LOOPBACK = 1 << 7,
    MODE_CRC = 1 << 13,
    MODE_HUGE = 1 << 14,
    MODE_PAD = 1 << 15,
    MODE_SMALL = 1 << 16,
};

enum {
    DESCRIPTORS = 128,
    BD_OWNED = 1 << 15, /* by the MAC: ready to send, or empty */
    MAX_FRAME = 65535,  /* with its checksum */
    FRAMES_UNDER_WAY = 64,
};

struct ring {
    bool is_on;
    unsigned index;
    uint64_t generation; /* changes when the ring restarts or stops, to call its thread off */
    sim_event *wake;
};

struct frame {
    size_t size;
    sim_time arrival; /* of its last bit */
    bool is_internal; /* it comes from the MAC's or the PHY's loopback, not from the wire */
    uint8_t bytes[];  /* with room for the checksum */
};

struct sim_ethoc {
    struct device device;
    struct sim_ethoc_config config;
    struct phy phy;
    struct pcap *pcap;
    sim_irq_out *irq;
    sim_initiator *dma;
    struct ring tx, rx;
    struct frame *incoming[FRAMES_UNDER_WAY]; /* from malloc(), oldest first */
    size_t incoming_count;
    uint8_t outgoing[MAX_FRAME];
};

void ethoc_raise(sim_ethoc *mac, uint32_t bits);

void ethoc_transmit_thread(void *data);
void ethoc_receive_thread(void *data);

#endif
