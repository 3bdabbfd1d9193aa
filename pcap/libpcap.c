#include "pcap/libpcap.h"

#include "base/library.h"

struct libpcap_calls libpcap;

static const struct library_function functions[] = {
    {"pcap_open_dead_with_tstamp_precision", &libpcap.open_dead},
    {"pcap_close", &libpcap.close},
    {"pcap_geterr", &libpcap.error_text},
    {"pcap_dump_open", &libpcap.dump_open},
    {"pcap_dump_fopen", &libpcap.dump_fopen},
    {"pcap_dump", &libpcap.dump},
    {"pcap_dump_flush", &libpcap.dump_flush},
    {"pcap_dump_close", &libpcap.dump_close},
    {"pcap_compile", &libpcap.compile},
    {"pcap_offline_filter", &libpcap.filter},
    {"pcap_freecode", &libpcap.free_code},
    {0},
};

/* Debian calls it libpcap.so.0.8, and others libpcap.so.1. */
bool libpcap_load(struct error *error)
{
    static const struct library debian = {"libpcap.so.0", 8, 8, "libpcap", "libpcap0.8", functions},
                                others = {"libpcap.so", 1, 1, "libpcap", "libpcap0.8", functions};
    return library_load(&debian, error) || library_load(&others, &(struct error){0});
}
