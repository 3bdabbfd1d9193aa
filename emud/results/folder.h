/* An output folder that is safe to write as root, whatever others plant in it: files are made anew, relative
 * to a descriptor, and no symbolic link in it is followed. Under sudo they belong to the calling user. */
#pragma once

#include "base/error.h"

#include <stdio.h>

struct folder {
    int descriptor;
    char *path; /* for messages */
};

/* Opens a folder, making it and its parents if need be. On error, errno tells the cause. */
bool folder_make(struct folder *folder, const char *path, struct error *error);
/* Opens a folder that exists. */
bool folder_open(struct folder *folder, const char *path, struct error *error);
/* Makes runs/<name>-<date>-<time>, which no other run shares. */
bool folder_make_dated(struct folder *folder, const char *name, struct error *error);
/* Opens a folder in a folder, making it if need be. */
bool folder_make_child(struct folder *child, const struct folder *parent, const char *name,
                       struct error *error);
bool folder_is_empty(const struct folder *folder);
/* Under sudo, gives the calling user what root's programs made in the folder. */
void folder_give_to_caller(const struct folder *folder);
/* Does nothing to a zeroed folder. */
void folder_close(struct folder *folder);

/* A descriptor of a new, empty file; -1 if the name is taken, or on another error. */
int folder_create(const struct folder *folder, const char *name, struct error *error);
/* A regular file for reading; NULL with errno ENOENT if it is absent. */
FILE *folder_read(const struct folder *folder, const char *name, struct error *error);
/* Makes or replaces a regular file atomically: a reader sees the old content or all of the new. */
bool folder_write(const struct folder *folder, const char *name,
                  bool (*fill)(FILE *file, const void *context), const void *context, struct error *error);
