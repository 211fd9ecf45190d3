/* The framing of GDB's remote protocol, over one TCP connection on the loopback address. */
#ifndef GDB_PACKETS_H
#define GDB_PACKETS_H

#include <sim/api.h>

enum {
    MAX_PACKET = 0x4000
};

/* A packet's contents, with a zero after them. */
struct packet {
    char text[MAX_PACKET + 1];
    size_t size;
    bool is_too_long;
};

struct connection {
    int listener, fd; /* -1 when closed */
    bool acknowledges;
    char input[4096];
    size_t next, end;
    char last_sent[2 * MAX_PACKET + 5]; /* with its frame and escapes, in case GDB asks again */
    size_t last_size;
};

/* Returns the port, which the host chooses if `port` is 0. Exits on failure. */
unsigned connection_listen(struct connection *connection, unsigned port);

/* Whether a client is waiting to be accepted. */
bool connection_is_awaited(const struct connection *connection);

/* Waits for a client. Exits on failure. */
void connection_accept(struct connection *connection);

/* Hangs up on the client, if there is one, and goes on listening. */
void connection_drop(struct connection *connection);

/* Stops listening. */
void connection_close(struct connection *connection);

/* Waits for a packet whose checksum is right. False if the client has gone. */
bool connection_receive(struct connection *connection, struct packet *packet);

/* A client that has gone shows in the next receive. */
void connection_send(struct connection *connection, const struct packet *packet);

enum news {
    NO_NEWS,
    NEWS_INTERRUPT, /* Ctrl-C */
    NEWS_HANG_UP,
};

/* Reads what has come while the guest ran, without waiting. */
enum news connection_poll(struct connection *connection);

/* These append to a packet. What does not fit is left off. */
void packet_print(struct packet *packet, const char *format, ...) SIM_PRINTF(2, 3);
void packet_add_hex(struct packet *packet, const void *bytes, size_t size);

/* What is left to read of a packet. Once something does not match, `failed` stays set. */
struct parser {
    const char *next, *end;
    bool failed;
};

/* Skips `text` if it comes next, and returns whether it did. */
bool parser_accept(struct parser *parser, const char *text);
void parser_expect(struct parser *parser, const char *text);

/* A hexadecimal number of up to 64 bits. */
uint64_t parser_number(struct parser *parser);

/* Exactly `size` bytes, as pairs of hexadecimal digits or as escaped binary data. */
void parser_hex(struct parser *parser, void *bytes, size_t size);
void parser_binary(struct parser *parser, void *bytes, size_t size);

/* Whether all of the packet was read, and matched. */
bool parser_done(const struct parser *parser);

#endif
