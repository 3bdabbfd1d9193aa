/* A FILE that writes to a growing string. Like xcalloc(), it ends the process when memory runs out. */
#pragma once

#include <stdio.h>

struct memory_file {
    FILE *file;
    char *text; /* once closed; free() it */
    size_t size;
};

FILE *memory_file_open(struct memory_file *memory);
/* Returns the text. */
char *memory_file_close(struct memory_file *memory);
