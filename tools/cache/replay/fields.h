/* What the parsers of the trace formats share. */
#ifndef REPLAY_FIELDS_H
#define REPLAY_FIELDS_H

#include "trace.h"

#define BAD_ADDRESS "expected a hexadecimal address of up to 64 bits"

enum {
    LARGEST_ACCESS = 1 << 16,
};

static inline const char *skip_blanks(const char *text)
{
    for (;;) {
        if (*text == ' ' || *text == '\t' || *text == '\f' || *text == '\xa0')
            text++;
        else if (text[0] == '\xc2' &&
                 text[1] == '\xa0') /* a no-break space; Latin-1's is A0 alone */
            text += 2;
        else
            return text;
    }
}

static inline bool ends_field(const char *text)
{
    return !*text || *text == '#' || skip_blanks(text) != text;
}

static inline char lower(char letter)
{
    return letter | 0x20;
}

/* 16 or more if `c` is no hexadecimal digit. A table, since branches on digits mispredict. */
static inline unsigned digit_value(char c)
{
    static const uint8_t plus_one[256] = {
        ['0'] = 1, 2,  3,  4,  5,  6,          7,  8,  9,  10, ['a'] = 11,
        12,        13, 14, 15, 16, ['A'] = 11, 12, 13, 14, 15, 16,
    };

    return plus_one[(uint8_t)c] - 1u;
}

/* Skips blanks and reads a number of up to 64 bits. Returns what follows it, or NULL. */
static inline const char *read_number(const char *text, unsigned base, uint64_t *number)
{
    uint64_t value = 0;

    text = skip_blanks(text);
    if (base == 16 && text[0] == '0' && lower(text[1]) == 'x')
        text += 2;
    if (digit_value(*text) >= base)
        return NULL;
    for (unsigned digit; (digit = digit_value(*text)) < base; text++) {
        if (__builtin_mul_overflow(value, base, &value) ||
            __builtin_add_overflow(value, digit, &value))
            return NULL;
    }
    *number = value;
    return text;
}

/* Returns NULL, or what is wrong with the size. */
static inline const char *set_size(struct trace_record *record, uint64_t size)
{
    if (size > LARGEST_ACCESS || (size == 0 && record->action == TRACE_ACCESS))
        return "the size must be from 1 to 65536 bytes";
    if (size && record->access.address + (size - 1) < record->access.address)
        return "the access runs past the end of the address space";
    record->access.size = size;
    return NULL;
}

/* rw.c: TRACE_RW or TRACE_PIN if the record looks like one, or else TRACE_UNKNOWN. */
enum trace_format trace_detect_rw(const char *text);

/* rw.c: each returns NULL, or what is wrong with the record. */
const char *trace_parse_rw(struct trace_parser *parser, const char *text,
                           struct trace_record *record);
const char *trace_parse_pin(const char *text, struct trace_record *record);

#endif
