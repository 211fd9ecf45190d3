/*
 * The platform's list of the files whose symbols the recorder may need. The recorder could read
 * /proc for the host's, but not once the platform has died, which can be at any moment.
 */
#ifndef SAMPLING_FILE_LIST_H
#define SAMPLING_FILE_LIST_H

#include "shared.h"

/* Lists the loaded libraries, and the guest files named so far, for a new trace. */
void file_list_begin(struct sampling_shared *list);

/* Adds the libraries that are not listed yet. Files that do not fit are left out. */
void file_list_add_libraries(struct sampling_shared *list);

/* Remembers a copy of the path for later traces. `list` is NULL if there is no trace yet. */
void file_list_add_guest(struct sampling_shared *list, const char *path, uint64_t bias);

#endif
