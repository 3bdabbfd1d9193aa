/* libpcap, loaded by the runs that capture. It brings eight more libraries, which would slow every start of
 * emud and of each node's programs. */
#pragma once

#include "base/error.h"

#include <pcap/pcap.h>

extern struct libpcap_calls {
    __typeof__(pcap_open_dead_with_tstamp_precision) *open_dead;
    __typeof__(pcap_close) *close;
    __typeof__(pcap_geterr) *error_text;
    __typeof__(pcap_dump_open) *dump_open;
    __typeof__(pcap_dump_fopen) *dump_fopen;
    __typeof__(pcap_dump) *dump;
    __typeof__(pcap_dump_flush) *dump_flush;
    __typeof__(pcap_dump_close) *dump_close;
    __typeof__(pcap_compile) *compile;
    __typeof__(pcap_offline_filter) *filter;
    __typeof__(pcap_freecode) *free_code;
} libpcap;

bool libpcap_load(struct error *error);
