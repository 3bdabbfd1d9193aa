#include "base/memory_file.h"

#include "base/error.h"

#include <stdlib.h>

static void require_memory(bool enough)
{
    if (!enough) {
        fputs("emud: out of memory\n", stderr);
        exit(EXIT_BROKEN);
    }
}

FILE *memory_file_open(struct memory_file *memory)
{
    memory->file = open_memstream(&memory->text, &memory->size);
    require_memory(memory->file != NULL);
    return memory->file;
}

char *memory_file_close(struct memory_file *memory)
{
    require_memory(!ferror(memory->file) && fclose(memory->file) == 0);
    return memory->text;
}
