/* A high-capacity memory card, after the SD Physical Layer Simplified Specification 3.01. */
#ifndef SDHCI_CARD_H
#define SDHCI_CARD_H

#include "../image.h"

#include <sim/sdhci.h>

enum {
    CARD_STOP_TRANSMISSION = 12,
    CARD_SET_BLOCK_COUNT = 23,
};

/* The values are those of the card status. */
enum card_state {
    CARD_IDLE,
    CARD_READY,
    CARD_IDENTIFIED,
    CARD_STANDBY,
    CARD_TRANSFER,
    CARD_SENDING,
    CARD_RECEIVING,
    CARD_INACTIVE = 15,
};

enum card_data {
    CARD_DATA_MOVED,
    CARD_DATA_NONE,   /* the card has none to send, or takes none */
    CARD_DATA_BROKEN, /* the block has the wrong size, or the image failed */
};

/* All zeros after power-up. */
struct card_session {
    enum card_state state;
    uint32_t errors; /* status bits that the next response carries */
    uint16_t address;
    bool next_is_application, wide_bus, high_speed;
    uint32_t next_count;         /* from SET_BLOCK_COUNT */
    uint64_t block, blocks_left; /* of a transfer */
    uint8_t report[64];          /* a register that is sent as data, instead of a block */
    size_t report_size;
};

struct card {
    struct image image; /* its blocks are rounded up to whole units of capacity */
    struct card_session session;
};

/* The contents of a response, without its index and checksum: 32 or 120 bits. */
typedef unsigned __int128 card_response;

/* Opens the card's image, if `config` asks for a card. Reports a failure. */
bool sd_card_insert(struct card *card, sim_module *module, const struct sim_sdhci_config *config);

/* False if the card does not respond. */
bool sd_card_command(struct card *card, unsigned index, uint32_t argument, card_response *response);

enum card_data sd_card_read(struct card *card, uint8_t *bytes, size_t size);
enum card_data sd_card_write(struct card *card, const uint8_t *bytes, size_t size);

#endif
