/* A packet is "$", its contents, "#" and two digits of checksum. "}" escapes the next byte. */
#include "packets.h"
#include "cli.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    CTRL_C = 3,
    ESCAPE = '}',
    ESCAPE_MASK = 0x20,

    HUNG_UP = -1,
    NOTHING_YET = -2,
};

static int digit_value(int c)
{
    return c >= '0' && c <= '9'   ? c - '0'
           : c >= 'a' && c <= 'f' ? c - 'a' + 10
           : c >= 'A' && c <= 'F' ? c - 'A' + 10
                                  : -1;
}

unsigned connection_listen(struct connection *connection, unsigned port)
{
    struct sockaddr_in address = {
        .sin_family = AF_INET, .sin_port = htons(port), .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof address;
    int fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0), on = 1;
    if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0 ||
        bind(fd, (struct sockaddr *)&address, size) != 0 || listen(fd, 1) != 0 ||
        getsockname(fd, (struct sockaddr *)&address, &size) != 0)
        cli_fail("--gdb: cannot listen on 127.0.0.1:%u: %s", port, strerror(errno));
    connection->listener = fd;
    connection->fd = -1;
    return ntohs(address.sin_port);
}

bool connection_is_awaited(const struct connection *connection)
{
    return poll(&(struct pollfd){.fd = connection->listener, .events = POLLIN}, 1, 0) > 0;
}

void connection_accept(struct connection *connection)
{
    int on = 1;
    while ((connection->fd = accept4(connection->listener, NULL, NULL, SOCK_CLOEXEC)) < 0)
        if (errno != EINTR && errno != ECONNABORTED)
            cli_fail("--gdb: cannot accept a connection: %s", strerror(errno));
    setsockopt(connection->fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    connection->acknowledges = true;
}

void connection_drop(struct connection *connection)
{
    if (connection->fd >= 0) {
        /* Closing with unread input would reset the connection, and could lose the last reply. */
        recv(connection->fd, connection->input, sizeof connection->input, MSG_DONTWAIT);
        close(connection->fd);
    }
    connection->fd = -1;
    connection->next = connection->end = connection->last_size = 0;
}

void connection_close(struct connection *connection)
{
    close(connection->listener);
    connection->listener = -1;
}

static int read_byte(struct connection *connection, int flags)
{
    while (connection->next == connection->end) {
        ssize_t size = recv(connection->fd, connection->input, sizeof connection->input, flags);
        if (size < 0 && errno == EINTR)
            continue;
        if (size <= 0)
            return size < 0 && errno == EAGAIN ? NOTHING_YET : HUNG_UP;
        connection->next = 0;
        connection->end = size;
    }
    return (unsigned char)connection->input[connection->next++];
}

static void write_bytes(const struct connection *connection, const char *bytes, size_t size)
{
    while (size) {
        ssize_t sent = send(connection->fd, bytes, size, MSG_NOSIGNAL);
        if (sent < 0 && errno == EINTR)
            continue;
        if (sent < 0)
            return;
        bytes += sent;
        size -= sent;
    }
}

/* Reads from after a "$" to the end of the checksum, and returns whether that is right. */
static bool read_packet(struct connection *connection, struct packet *packet)
{
    uint8_t sum = 0;
    packet->size = 0;
    packet->is_too_long = false;
    for (int c; (c = read_byte(connection, 0)) != '#';) {
        if (c < 0)
            return false;
        sum += c;
        if (c == '$') { /* the packet before it was cut off */
            sum = packet->size = 0;
            packet->is_too_long = false;
        } else if (packet->size < MAX_PACKET) {
            packet->text[packet->size++] = (char)c;
        } else {
            packet->is_too_long = true;
        }
    }
    packet->text[packet->size] = '\0';
    int high = digit_value(read_byte(connection, 0));
    int low = digit_value(read_byte(connection, 0));
    return high >= 0 && low >= 0 && high * 16 + low == sum;
}

bool connection_receive(struct connection *connection, struct packet *packet)
{
    static const char error[] = "$E16#ac";
    for (int c; (c = read_byte(connection, 0)) >= 0;) {
        if (c == '-' && connection->acknowledges)
            write_bytes(connection, connection->last_sent, connection->last_size);
        if (c != '$')
            continue;
        bool is_whole = read_packet(connection, packet);
        if (connection->acknowledges)
            write_bytes(connection, is_whole ? "+" : "-", 1);
        else if (!is_whole)
            write_bytes(connection, error, sizeof error - 1);
        if (is_whole)
            return true;
    }
    return false;
}

void connection_send(struct connection *connection, const struct packet *packet)
{
    char *frame = connection->last_sent;
    size_t size = 0;
    uint8_t sum = 0;
    frame[size++] = '$';
    for (size_t i = 0; i < packet->size; i++) {
        char c = packet->text[i];
        if (c == '$' || c == '#' || c == '*' || c == ESCAPE) {
            frame[size++] = ESCAPE;
            c ^= ESCAPE_MASK;
        }
        frame[size++] = c;
    }
    for (size_t i = 1; i < size; i++)
        sum += frame[i];
    connection->last_size = size + snprintf(frame + size, 4, "#%02x", sum);
    write_bytes(connection, frame, connection->last_size);
}

enum news connection_poll(struct connection *connection)
{
    /* The limit keeps a client that never stops sending from stopping time. */
    for (int count = 0; count < MAX_PACKET; count++) {
        int c = read_byte(connection, MSG_DONTWAIT);
        if (c == CTRL_C)
            return NEWS_INTERRUPT;
        if (c < 0)
            return c == HUNG_UP ? NEWS_HANG_UP : NO_NEWS;
    }
    return NEWS_INTERRUPT;
}

void packet_print(struct packet *packet, const char *format, ...)
{
    size_t room = MAX_PACKET - packet->size;
    va_list arguments;
    va_start(arguments, format);
    size_t size = vsnprintf(packet->text + packet->size, room + 1, format, arguments);
    va_end(arguments);
    packet->size += size < room ? size : room;
}

void packet_add_hex(struct packet *packet, const void *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        packet_print(packet, "%02x", ((const uint8_t *)bytes)[i]);
}

bool parser_accept(struct parser *parser, const char *text)
{
    size_t size = strlen(text);
    if ((size_t)(parser->end - parser->next) < size || memcmp(parser->next, text, size) != 0)
        return false;
    parser->next += size;
    return true;
}

void parser_expect(struct parser *parser, const char *text)
{
    parser->failed |= !parser_accept(parser, text);
}

static int take_byte(struct parser *parser)
{
    parser->failed |= parser->next == parser->end;
    return parser->failed ? 0 : (unsigned char)*parser->next++;
}

static unsigned take_digit(struct parser *parser)
{
    int digit = digit_value(take_byte(parser));
    parser->failed |= digit < 0;
    return digit < 0 ? 0 : digit;
}

uint64_t parser_number(struct parser *parser)
{
    uint64_t value = 0;
    do {
        parser->failed |= value >> 60 != 0;
        value = value << 4 | take_digit(parser);
    } while (!parser->failed && parser->next < parser->end && digit_value(*parser->next) >= 0);
    return value;
}

void parser_hex(struct parser *parser, void *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        unsigned high = take_digit(parser);
        ((uint8_t *)bytes)[i] = high << 4 | take_digit(parser);
    }
}

void parser_binary(struct parser *parser, void *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        int c = take_byte(parser);
        ((uint8_t *)bytes)[i] = c == ESCAPE ? take_byte(parser) ^ ESCAPE_MASK : c;
    }
}

bool parser_done(const struct parser *parser)
{
    return !parser->failed && parser->next == parser->end;
}
