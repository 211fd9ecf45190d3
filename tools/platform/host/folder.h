/*
 * Files below the working folder, by paths that a guest chose. An absolute path, ".." and a
 * symbolic link are refused. These return -1 and set errno on failure.
 */
#ifndef HOST_FOLDER_H
#define HOST_FOLDER_H

/* Opens only regular files, so a guest can neither reach a device nor hang on a pipe. */
int folder_open(const char *path, int flags);

int folder_remove(const char *path);
int folder_rename(const char *from, const char *to);

#endif
