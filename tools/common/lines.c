#include "lines.h"

#include "cli.h"
#include "input.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    CHUNK = 1 << 16,
    LONGEST_LINE = 1 << 20,
    LONGEST_QUOTE = 60,
};

struct lines {
    struct input *input;
    const char *name;
    unsigned unit_size; /* bytes in a code unit; 0 before the first chunk */
    bool big_endian;
    bool after_cr;
    uint64_t number;
    char *line;       /* the latest */
    char *next, *end; /* the text that is not yet returned; every line end in it is an LF */
    char raw[CHUNK];
    char text[LONGEST_LINE + 2 * CHUNK]; /* UTF-16 can grow by half as UTF-8 */
};

struct lines *lines_open(const char *path)
{
    struct lines *lines = calloc(1, sizeof *lines);

    if (!lines)
        cli_fail("out of memory");
    lines->name = input_name(path);
    lines->input = input_open(path);
    lines->line = lines->next = lines->end = lines->text;
    return lines;
}

void lines_close(struct lines *lines)
{
    input_close(lines->input);
    free(lines);
}

/* Goes by a byte-order mark, or else by the zero bytes of the first character. */
static void detect_encoding(struct lines *lines, const char *bytes, size_t size)
{
    bool little = size >= 2 && (memcmp(bytes, "\xff\xfe", 2) == 0 || (bytes[0] && !bytes[1]));
    bool big = size >= 2 && (memcmp(bytes, "\xfe\xff", 2) == 0 || !bytes[0]);
    bool wide = size >= 4 && memcmp(bytes + (little ? 2 : 0), "\0", 2) == 0;

    lines->unit_size = !little && !big ? 1 : wide ? 4 : 2;
    lines->big_endian = big;
}

/* Writes a code unit as UTF-8, and returns its length. No input needs more than 16 bits. */
static size_t put_utf8(char *text, uint32_t unit)
{
    if (unit > 0xffff || (unit >= 0xd800 && unit <= 0xdfff))
        unit = 0xfffd;

    size_t length = unit < 0x80 ? 1 : unit < 0x800 ? 2 : 3;

    for (size_t i = length - 1; i > 0; i--, unit >>= 6)
        text[i] = (char)(0x80 | (unit & 0x3f));
    text[0] = (char)(length == 1 ? unit : length == 2 ? 0xc0 | unit : 0xe0 | unit);
    return length;
}

/* Writes `size` raw bytes to `text` as UTF-8, and returns their length there. */
static size_t decode(const struct lines *lines, char *text, size_t size)
{
    unsigned width = lines->unit_size;
    size_t length = 0;

    if (width == 1) {
        memcpy(text, lines->raw, size);
        return size;
    }
    for (size_t at = 0; at + width <= size; at += width) {
        uint32_t unit = 0;

        for (unsigned i = 0; i < width; i++)
            unit = unit << 8 | (uint8_t)lines->raw[at + (lines->big_endian ? i : width - 1 - i)];
        if (unit != 0xfeff)
            length += put_utf8(text + length, unit);
    }
    if (size % width)
        text[length++] = '?';
    return length;
}

static size_t unify_line_ends(struct lines *lines, char *text, size_t size)
{
    size_t length = 0;

    if (!lines->after_cr && !memchr(text, '\r', size))
        return size;
    for (size_t i = 0; i < size; i++) {
        char c = text[i];

        if (c != '\n' || !lines->after_cr)
            text[length++] = c == '\r' ? '\n' : c;
        lines->after_cr = c == '\r';
    }
    return length;
}

static bool read_chunk(struct lines *lines)
{
    size_t kept = lines->end - lines->next;
    char *chunk = lines->text + kept;

    if (kept > LONGEST_LINE)
        cli_fail("%s: line %" PRIu64 ": longer than 1 MiB", lines->name, lines->number + 1);
    lines->next = memmove(lines->text, lines->next, kept);
    lines->end = chunk;

    size_t size = input_read(lines->input, lines->raw, CHUNK);

    if (!lines->unit_size)
        detect_encoding(lines, lines->raw, size);
    lines->end += unify_line_ends(lines, chunk, decode(lines, chunk, size));
    /* A NUL would hide the rest of its line from the parser. */
    for (char *nul = chunk; (nul = memchr(nul, 0, lines->end - nul));)
        *nul = '?';
    return size > 0;
}

const char *lines_next(struct lines *lines)
{
    char *line_end;

    while (!(line_end = memchr(lines->next, '\n', lines->end - lines->next))) {
        if (read_chunk(lines))
            continue;
        if (lines->next == lines->end)
            return NULL;
        *lines->end++ = '\n';
    }
    *line_end = '\0';
    lines->line = lines->next;
    lines->next = line_end + 1;
    lines->number++;
    /* Not only on the first line: files get joined with cat. */
    if (lines->line[0] == '\xef' && strncmp(lines->line, "\xef\xbb\xbf", 3) == 0)
        lines->line += 3;
    return lines->line;
}

void lines_reject(const struct lines *lines, const char *problem)
{
    char quote[LONGEST_QUOTE + 1];
    size_t length = strnlen(lines->line, LONGEST_QUOTE);

    for (size_t i = 0; i < length; i++) {
        char c = lines->line[i];

        quote[i] = c == '\t' ? ' ' : c >= ' ' && c <= '~' ? c : '?';
    }
    quote[length] = '\0';
    cli_fail("%s: line %" PRIu64 ": %s: \"%s%s\"", lines->name, lines->number, problem, quote,
             lines->line[length] ? "..." : "");
}
