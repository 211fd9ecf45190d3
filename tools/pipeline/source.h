/* A description's file in memory, and errors that point into it. */
#ifndef PIPELINE_SOURCE_H
#define PIPELINE_SOURCE_H

#include <sim/api.h>

/*
 * A line has one byte for each character, so that an index is a column. These stand for the
 * characters that are not ASCII. No valid UTF-8 has them, so an expression refuses them all.
 */
#define GLYPH_MARK '\xf8'  /* a cross, tick or bullet */
#define GLYPH_EMPTY '\xf9' /* a middle dot or a dash */
#define GLYPH_BAR '\xfa'   /* a vertical line of a box */
#define GLYPH_RULE '\xfb'  /* any other part of a box */
#define GLYPH_OTHER '\xfc'

struct source {
    const char *name;
    char **lines; /* without comments; the only blanks are spaces and tabs */
    size_t count;
};

/* Both count from 0. */
struct place {
    size_t line, column;
};

/* "-" is standard input. Exits if the file cannot be read. */
struct source source_read(const char *path);
void source_free(struct source *source);

/* Exits, showing the problem with its line and column. */
_Noreturn void source_reject(const struct source *source, struct place place, const char *format,
                             ...) SIM_PRINTF(3, 4);

/* Prints the part of `text` around `column`, which counts from 1, with a caret under it. */
void point_at(const char *text, size_t column);

static inline bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static inline const char *skip_blanks(const char *text)
{
    while (is_blank(*text))
        text++;
    return text;
}

#endif
