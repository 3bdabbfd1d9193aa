/* Encodes captures through libpcap into memory, so that one encoder serves any number of files. */
#pragma once

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

#define CAPTURE_FILE_HEADER_SIZE 24
#define CAPTURE_RECORD_HEADER_SIZE 16

enum capture_link {
    CAPTURE_ETHERNET,
    CAPTURE_RADIOTAP,
};

struct capture;

/* Fills in the header that starts each of its files. NULL on failure. */
struct capture *capture_new(enum capture_link link, char header[CAPTURE_FILE_HEADER_SIZE],
                            struct error *error);
/* Writes a frame with its record header at `at`, and returns the end. */
char *capture_frame(struct capture *capture, char *at, int64_t unix_ns, const uint8_t *bytes, size_t size);
void capture_free(struct capture *capture);
