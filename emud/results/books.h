/* All that is counted during a run. The metrics and the summary are computed from it. */
#pragma once

#include "emud/results/contacts.h"
#include "emud/results/ledger.h"
#include "emud/results/results.h"

/* A link's lifetime is followed for this long at most. */
#define LINK_LIFETIME_MAX_NS (600 * SECOND)

/* The messages sent by one protocol, or by outside daemons. */
struct control_account {
    const struct protocol *protocol; /* NULL for daemons */
    size_t type_count;
    uint64_t *packets; /* by type */
};

struct command_result {
    uint32_t node;
    const struct command *command;
    bool ended;
    int status;
};

struct books {
    struct results_setup setup;
    struct ledger ledger;

    uint64_t events[EVENT_KIND_COUNT];
    double event_values[EVENT_KIND_COUNT]; /* sums */
    struct control_account *accounts;
    size_t account_count;
    uint64_t discovery_messages, paths_jammed, malformed;

    struct contacts contacts;
    uint64_t links_chosen;
    double link_lifetimes_ns;

    uint64_t batteries_empty;
    int64_t first_empty_ns;
    uint64_t data_attempts, data_arrivals;   /* of unicast frames with a flow's packet */
    uint64_t frames_lost[DROP_REASON_COUNT]; /* beyond what the media count */
    struct durations lags;
    struct command_result *commands; /* those with `exit` */
    size_t command_count;
};

void books_open(struct books *books, const struct results_setup *setup);
void books_forwarded(struct books *books, struct probe probe, struct leg leg);
void books_node_event(struct books *books, uint32_t node, const struct node_event *event);
void books_frame_done(struct books *books, const struct frame *frame, enum drop_reason outcome,
                      unsigned attempts);
void books_daemon_message(struct books *books, size_t size);
void books_command_ended(struct books *books, uint32_t node, const struct command *command, int status);
void books_free(struct books *books);

/* How much of the scenario has been flown. */
int64_t books_flown_ns(const struct books *books);
/* Both radios' totals, with the frames that they did not count. */
struct medium_totals books_frames(const struct books *books);
bool books_are_real_time(const struct books *books);
