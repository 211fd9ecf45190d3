/* A trace with nothing in it yet. */
#ifndef RECORDER_BLANK_H
#define RECORDER_BLANK_H

#include <stdbool.h>
#include <stdint.h>

/* The statements that make one. */
extern const char *const blank_schema;

/*
 * Fills the empty `file` with one that was made when the recorder was built, which is quicker.
 * Returns false, and leaves the file empty, if there is none with this page size or it cannot.
 */
bool blank_write(int file, int64_t page_size);

#endif
