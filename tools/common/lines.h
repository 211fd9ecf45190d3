/*
 * Streams the lines of a text file, which may be compressed: UTF-8, UTF-16 or UTF-32, ended by LF,
 * CRLF or CR. They come out as UTF-8, but for bytes that were not valid UTF-8 to begin with.
 */
#ifndef TOOLS_LINES_H
#define TOOLS_LINES_H

#include <sim/api.h>

struct lines;

/* "-" is standard input. These functions exit with one line of explanation if they fail. */
struct lines *lines_open(const char *path);
void lines_close(struct lines *lines);

/* The next line, with no NUL in it and one at its end, or NULL. Valid until the next call. */
const char *lines_next(struct lines *lines);

/* Exits, showing the file's name, the latest line with its number, and `problem`. */
_Noreturn void lines_reject(const struct lines *lines, const char *problem);

#endif
