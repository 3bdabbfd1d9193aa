/* The csma MAC's insides. csma.c keeps each station's queue and wins the channel for it; exchange.c then
 * plays out one attempt: RTS, CTS, data and ACK. */
#pragma once

#include "topo/radio/access.h"
#include "topo/radio/air.h"
#include "topo/radio/outbox.h"

enum station_state {
    STATION_IDLE,       /* with an empty queue */
    STATION_CONTENDING, /* its timer is set for no later than the end of its backoff */
    STATION_COMMITTED,  /* sends when its timer fires, whatever it senses */
    STATION_EXCHANGING,
    STATION_TIMING_OUT, /* no answer will come; its timer ends the wait */
};

struct station {
    struct access access;
    enum station_state state;
    uint32_t life; /* how often it has gone down */
    struct timer timer;
    struct csma *csma;
    int64_t sending_until_ns;
    struct queued *first, *last;
    unsigned queue_length;
    uint16_t sequence;
    enum drop_reason failure; /* of the attempt that is timing out */
};

struct csma {
    struct medium *medium;
    const struct standard *standard;
    int64_t eifs_ns; /* room for an ACK at the slowest rate, to a frame that could not be read */
    struct station *stations;
    struct air air;
    struct outbox outbox;
    struct exchange **exchanges, *spare_exchanges;
    size_t exchange_count;
};

/* Brings a station's backoff up to date, as a frame that it senses begins now. */
void station_sense(struct csma *csma, uint32_t drone);
/* Call when the end of a contending station's backoff may have come closer. */
void station_hurry(struct csma *csma, uint32_t drone);
/* Ends the station's attempt after `wait_ns`. DROP_NONE if it worked. */
void station_end_attempt(struct csma *csma, uint32_t drone, enum drop_reason outcome, int64_t wait_ns);
/* Ends the station's first frame, with no further attempt. */
void station_end_frame(struct csma *csma, uint32_t drone, enum drop_reason outcome);

/* Begins an attempt to send the station's first frame. */
void exchange_start(struct csma *csma, uint32_t drone);
/* Stops all exchanges and frees them. */
void exchanges_free(struct csma *csma);
