/* Reads the bytes of a file or of standard input, and decompresses them if they are compressed. */
#ifndef TOOLS_INPUT_H
#define TOOLS_INPUT_H

#include <stddef.h>

struct input;

/* What messages call the input at `path`. */
const char *input_name(const char *path);

/* "-" is standard input. These functions exit with an explanation if they fail. */
struct input *input_open(const char *path);
void input_close(struct input *input);

/* Returns the number of bytes read, which is less than `size` only at the end. */
size_t input_read(struct input *input, char *bytes, size_t size);

#endif
