/* The traces that name each access's kind in words: those of courses, and Pin's. */
#include "fields.h"

#include <string.h>
#include <strings.h>

#define BAD_KIND "expected a kind of access, such as R or W"

static bool is_separator(char c)
{
    return c == ',' || c == ';' || c == ':';
}

static bool ends_word(const char *text)
{
    return ends_field(text) || is_separator(*text);
}

static const char *next_field(const char *text)
{
    text = skip_blanks(text);
    return is_separator(*text) ? skip_blanks(text + 1) : text;
}

static bool at_end(const char *text)
{
    return !*text || *text == '#';
}

static bool has_hex_prefix(const char *text)
{
    return text[0] == '0' && lower(text[1]) == 'x';
}

/* Returns the next field, or NULL if this one is no kind. No kind is also a hexadecimal number. */
static const char *read_kind(const char *text, enum sim_access_kind *kind)
{
    static const struct {
        const char *word;
        enum sim_access_kind kind;
    } kinds[] = {
        {"r", SIM_ACCESS_READ},      {"w", SIM_ACCESS_WRITE},     {"l", SIM_ACCESS_READ},
        {"s", SIM_ACCESS_WRITE},     {"i", SIM_ACCESS_FETCH},     {"m", SIM_ACCESS_MODIFY},
        {"read", SIM_ACCESS_READ},   {"write", SIM_ACCESS_WRITE}, {"load", SIM_ACCESS_READ},
        {"store", SIM_ACCESS_WRITE}, {"fetch", SIM_ACCESS_FETCH}, {"ifetch", SIM_ACCESS_FETCH},
        {"rd", SIM_ACCESS_READ},     {"wr", SIM_ACCESS_WRITE},    {"ld", SIM_ACCESS_READ},
        {"st", SIM_ACCESS_WRITE},
    };
    size_t length = 0;

    while (lower(text[length]) >= 'a' && lower(text[length]) <= 'z')
        length++;
    if (!length || !ends_word(text + length))
        return NULL;
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++) {
        if (strncasecmp(text, kinds[i].word, length) == 0 && !kinds[i].word[length]) {
            *kind = kinds[i].kind;
            return next_field(text + length);
        }
    }
    return NULL;
}

/* Returns the next field, or NULL if this one is no address. Pin prints 0 as "(nil)". */
static const char *read_address(const char *text, unsigned radix, uint64_t *address)
{
    *address = 0;
    if (*text == '(' && strncmp(text, "(nil)", 5) == 0)
        text += 5;
    else
        text = read_number(text, has_hex_prefix(text) ? 16 : radix, address);
    return text && ends_word(text) ? next_field(text) : NULL;
}

enum trace_format trace_detect_rw(const char *text)
{
    enum sim_access_kind kind;
    uint64_t address;

    if (read_kind(text, &kind))
        return TRACE_RW;

    const char *second = read_address(text, 16, &address);
    const char *third = second ? read_kind(second, &kind) : NULL;

    if (third)
        return !at_end(third) && (has_hex_prefix(third) || memchr(text, ':', second - text))
                   ? TRACE_PIN
                   : TRACE_RW;
    return second && at_end(second) ? TRACE_RW : TRACE_UNKNOWN;
}

/* "KIND ADDRESS" or "ADDRESS KIND", and then anything; or an address alone, which is a read. */
const char *trace_parse_rw(struct trace_parser *parser, const char *text,
                           struct trace_record *record)
{
    *record = (struct trace_record){TRACE_ACCESS, {.kind = SIM_ACCESS_READ}};

    const char *after_kind = read_kind(text, &record->access.kind);
    const char *address = after_kind ? after_kind : text;
    const char *rest = read_address(address, parser->radix ?: 16, &record->access.address);

    if (!rest && !after_kind && digit_value(*text) >= 10)
        return BAD_KIND;
    if (!rest)
        return parser->radix == 10 ? "expected a decimal address of up to 64 bits" : BAD_ADDRESS;
    if (!after_kind && !at_end(rest))
        rest = read_kind(rest, &record->access.kind);
    if (!rest)
        return BAD_KIND;
    parser->saw_hex = parser->saw_hex || !ends_word(address + strspn(address, "0123456789"));
    parser->ignored_field |= !at_end(rest);
    return set_size(record, 1);
}

/* "INSTRUCTION: KIND ADDRESS", and in some of Pin's tools a decimal size and then anything. */
const char *trace_parse_pin(const char *text, struct trace_record *record)
{
    uint64_t instruction, size = 1;

    record->action = TRACE_ACCESS;
    text = read_address(text, 16, &instruction);
    if (!text)
        return "expected the instruction's hexadecimal address";
    text = read_kind(text, &record->access.kind);
    if (!text)
        return BAD_KIND;
    text = read_address(text, 16, &record->access.address);
    if (!text)
        return BAD_ADDRESS;
    if (!at_end(text))
        text = read_number(text, 10, &size);
    if (!text || !ends_word(text))
        return "expected a decimal size, or nothing, after the address";
    return set_size(record, size);
}
