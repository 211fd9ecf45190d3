#include "source.h"

#include "cli.h"
#include "command.h"
#include "input.h"
#include "lines.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_BYTES = 1 << 22,
};

/* Reads a character of UTF-8. A byte that begins none is taken as Latin-1. */
static uint32_t next_character(const char **text)
{
    const unsigned char *bytes = (const unsigned char *)*text;
    size_t length = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : bytes[0] >= 0xc2 ? 2 : 1;
    uint32_t character = bytes[0] & 0x7fu >> length;
    size_t got = 1;
    for (; got < length && (bytes[got] & 0xc0) == 0x80; got++)
        character = character << 6 | (bytes[got] & 0x3f);
    bool is_sequence = length > 1 && got == length;
    *text += is_sequence ? length : 1;
    return is_sequence ? character : bytes[0];
}

static bool is_among(uint32_t character, const char *list)
{
    while (*list)
        if (next_character(&list) == character)
            return true;
    return false;
}

static char fold(uint32_t character)
{
    if (character == '\f' || character == 0x1a) /* a page break; DOS's end of file */
        return ' ';
    if (character < 0x80)
        return (char)character;
    if (is_among(character, "\u00a0\u202f\u3000\ufeff") ||
        (character >= 0x2000 && character <= 0x200b))
        return ' ';
    if (character >= 0x2080 && character <= 0x2089) /* subscripts, as in a book's stage names */
        return (char)('0' + character - 0x2080);
    if (is_among(character, "×✕✖✗✘✓✔•●■"))
        return GLYPH_MARK;
    if (is_among(character, "·⋅–—−"))
        return GLYPH_EMPTY;
    if (is_among(character, "│┃║"))
        return GLYPH_BAR;
    return character >= 0x2500 && character <= 0x257f ? GLYPH_RULE : GLYPH_OTHER;
}

/* A "#" inside a word begins no comment, since the copy of a stage is printed as "A#2". */
static char *fold_line(const char *text)
{
    char *line = allocate(strlen(text) + 1, 1), *end = line;
    if (strncmp(text, "```", 3) == 0) /* a fence, pasted with a block of Markdown */
        return line;
    while (*text && strncmp(text, "//", 2) != 0 &&
           !(*text == '#' && (end == line || is_blank(end[-1]))))
        *end++ = fold(next_character(&text));
    return line;
}

struct source source_read(const char *path)
{
    struct source source = {.name = input_name(path)};
    struct lines *lines = lines_open(path);
    size_t bytes = 0, capacity = 0;
    for (const char *line; (line = lines_next(lines));) {
        if ((bytes += strlen(line) + 1) > MOST_BYTES)
            cli_fail("%s is past the limit of %d MiB", source.name, MOST_BYTES >> 20);
        if (source.count == capacity) {
            capacity = 2 * capacity + 16;
            char **grown = reallocarray(source.lines, capacity, sizeof *grown);
            if (!grown)
                cli_fail("out of memory");
            source.lines = grown;
        }
        source.lines[source.count++] = fold_line(line);
    }
    lines_close(lines);
    return source;
}

void source_free(struct source *source)
{
    for (size_t i = 0; i < source->count; i++)
        free(source->lines[i]);
    free(source->lines);
}

void source_reject(const struct source *source, struct place place, const char *format, ...)
{
    char problem[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(problem, sizeof problem, format, arguments);
    va_end(arguments);
    cli_note("%s: line %zu, column %zu: %s", source->name, place.line + 1, place.column + 1,
             problem);
    point_at(source->lines[place.line], place.column + 1);
    exit(CLI_MISUSED);
}

void point_at(const char *text, size_t column)
{
    const size_t reach = 40;
    size_t first = column > reach ? column - reach : 1, at = 0;
    fputs(first > 1 ? "  ..." : "  ", stderr);
    for (; *text && at < column + reach; text++) {
        unsigned char byte = *text;
        bool continues = (byte & 0xc0) == 0x80 && at;
        at += !continues;
        if (at >= first && !continues)
            fputc(byte >= ' ' && byte < 0x7f ? byte : at == column ? '?' : ' ', stderr);
    }
    fprintf(stderr, "%s\n  %*s\n", *text ? "..." : "", (int)(column - first) + (first > 1 ? 4 : 1),
            "^");
}
