#include "pcap/capture.h"

#include "base/memory.h"
#include "base/nanos.h"
#include "pcap/libpcap.h"

#include <stdio_ext.h>
#include <stdlib.h>
#include <string.h>

#define SNAPSHOT_SIZE 262144

struct capture {
    pcap_t *handle;
    pcap_dumper_t *dumper;
    char *at;
};

static ssize_t copy_out(void *context, const char *bytes, size_t size)
{
    struct capture *capture = context;
    capture->at = mempcpy(capture->at, bytes, size);
    return (ssize_t)size;
}

struct capture *capture_new(enum capture_link link, char header[CAPTURE_FILE_HEADER_SIZE],
                            struct error *error)
{
    if (!libpcap_load(error))
        return NULL;
    struct capture *capture = xcalloc(1, sizeof *capture);
    capture->at = header;
    capture->handle = libpcap.open_dead(link == CAPTURE_ETHERNET ? DLT_EN10MB : DLT_IEEE802_11_RADIO,
                                        SNAPSHOT_SIZE, PCAP_TSTAMP_PRECISION_NANO);
    FILE *stream =
        capture->handle ? fopencookie(capture, "w", (cookie_io_functions_t){.write = copy_out}) : NULL;
    if (stream) {
        setvbuf(stream, NULL, _IONBF, 0);
        __fsetlocking(stream, FSETLOCKING_BYCALLER);
        capture->dumper = libpcap.dump_fopen(capture->handle, stream);
    }
    if (capture->dumper)
        return capture;
    capture_free(capture);
    error_set(error, "libpcap cannot start a capture");
    return NULL;
}

char *capture_frame(struct capture *capture, char *at, int64_t unix_ns, const uint8_t *bytes, size_t size)
{
    /* At this precision, libpcap takes nanoseconds in tv_usec. */
    struct pcap_pkthdr header = {{unix_ns / SECOND, unix_ns % SECOND}, size, size};
    capture->at = at;
    libpcap.dump((u_char *)capture->dumper, &header, bytes);
    return capture->at;
}

void capture_free(struct capture *capture)
{
    if (!capture)
        return;
    if (capture->dumper)
        libpcap.dump_close(capture->dumper);
    if (capture->handle)
        libpcap.close(capture->handle);
    free(capture);
}
