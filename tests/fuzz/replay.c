/* Runs a fuzz target on the files given, so that its seeds are tested without libFuzzer. */
#include "base/memory.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

int main(int argc, char **argv)
{
    for (int index = 1; index < argc; index++) {
        struct stat status;
        FILE *file = stat(argv[index], &status) == 0 ? fopen(argv[index], "rb") : NULL;
        if (!file) {
            perror(argv[index]);
            return 1;
        }
        uint8_t *bytes = xcalloc(1, status.st_size);
        LLVMFuzzerTestOneInput(bytes, fread(bytes, 1, status.st_size, file));
        free(bytes);
        fclose(file);
    }
    printf("%s: replayed %d seeds\n", argv[0], argc - 1);
    return 0;
}
