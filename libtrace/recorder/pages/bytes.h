/* The integers of SQLite's file format, https://www.sqlite.org/fileformat2.html. */
#ifndef PAGES_BYTES_H
#define PAGES_BYTES_H

#include <endian.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

static inline uint32_t get16(const uint8_t *place)
{
    return (uint32_t)place[0] << 8 | place[1];
}

static inline uint32_t get32(const uint8_t *place)
{
    return get16(place) << 16 | get16(place + 2);
}

static inline void put16(uint8_t *place, size_t value)
{
    uint16_t bytes = htobe16((uint16_t)value);
    memcpy(place, &bytes, sizeof bytes);
}

static inline void put32(uint8_t *place, uint32_t value)
{
    uint32_t bytes = htobe32(value);
    memcpy(place, &bytes, sizeof bytes);
}

/* Varints have seven bits in each byte. These functions stop at 56 bits, which no row id needs. */
enum {
    VARINT_SIZE_MAX = 8,
};

static inline size_t varint_size(uint64_t value)
{
    return (70 - __builtin_clzll(value | 1)) / 7;
}

/* Writes a varint that ends before `end`, and returns its start. */
static inline uint8_t *prepend_varint(uint8_t *end, uint64_t value)
{
    *--end = value & 0x7f;
    while (value >>= 7)
        *--end = (uint8_t)value | 0x80;
    return end;
}

static inline uint64_t get_varint(const uint8_t *place)
{
    uint64_t value = *place & 0x7f;
    for (size_t size = 1; size < VARINT_SIZE_MAX && *place & 0x80; size++)
        value = value << 7 | (*++place & 0x7f);
    return value;
}

#endif
