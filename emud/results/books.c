#include "emud/results/books.h"

#include "base/memory.h"
#include "node/core/node.h"

#include <stdlib.h>
#include <string.h>

void books_open(struct books *books, const struct results_setup *setup)
{
    const struct scenario *scenario = setup->scenario;
    *books = (struct books){.setup = *setup, .ledger.scenario = scenario};
    ledger_start(&books->ledger);
    for (uint32_t node = 0; node < scenario->node_count; node++) {
        for (size_t i = 0; i < scenario->nodes[node].command_count; i++) {
            const struct command *command = &scenario->nodes[node].commands[i];
            if (command->exit >= 0)
                *APPEND(books->commands, books->command_count) =
                    (struct command_result){.node = node, .command = command};
        }
    }
}

static void count_link(struct books *books, uint32_t from, uint32_t to)
{
    const struct scenario *scenario = books->setup.scenario;
    int64_t now_ns = books_flown_ns(books), horizon_ns = now_ns + LINK_LIFETIME_MAX_NS;
    if (horizon_ns > scenario->duration_ns)
        horizon_ns = scenario->duration_ns;
    int64_t end_ns = contacts_end_ns(&books->contacts, books->setup.world, from, to,
                                     scenario->radios[RADIO_DATA].range_m, now_ns, horizon_ns);
    books->link_lifetimes_ns += (double)(end_ns - now_ns);
    books->links_chosen++;
}

void books_forwarded(struct books *books, struct probe probe, struct leg leg)
{
    if (leg.to < books->setup.scenario->node_count && leg.to != leg.from)
        count_link(books, leg.from, leg.to);
    else
        leg.to = EVERY_DRONE;
    ledger_forwarded(&books->ledger, probe, leg);
}

static bool is_other_node(const struct books *books, node_id id, uint32_t node)
{
    return id != NODE_NONE && id <= books->setup.scenario->node_count && id - 1U != node;
}

static struct control_account *account_of(struct books *books, const struct protocol *protocol)
{
    for (size_t i = 0; i < books->account_count; i++)
        if (books->accounts[i].protocol == protocol)
            return &books->accounts[i];
    struct control_account *account = APPEND(books->accounts, books->account_count);
    account->protocol = protocol;
    while (protocol && protocol->messages && protocol->messages[account->type_count].name)
        account->type_count++;
    account->packets = xcalloc(account->type_count + 1, sizeof *account->packets);
    return account;
}

static void count_message(struct books *books, uint32_t node, unsigned type)
{
    const struct protocol *protocol = books->setup.scenario->nodes[node].routing->protocol;
    struct control_account *account = account_of(books, protocol);
    if (type >= account->type_count)
        return;
    account->packets[type]++;
    books->discovery_messages += protocol->messages[type].discovery;
}

/* Events from emud-node cross a process boundary, so none of their fields is trusted as an index. */
void books_node_event(struct books *books, uint32_t node, const struct node_event *event)
{
    if (event->kind >= EVENT_KIND_COUNT)
        return;
    books->events[event->kind]++;
    books->event_values[event->kind] += (double)event->value;
    switch (event->kind) {
    case EVENT_DROP:
        books->malformed += event->detail == DROP_MALFORMED;
        if (event->detail < DROP_REASON_COUNT)
            ledger_dropped(&books->ledger, event->probe, event->time_ns, node, event->detail);
        break;
    case EVENT_FORWARD:
        books_forwarded(books, event->probe, (struct leg){event->time_ns, node, event->peer - 1U});
        break;
    case EVENT_LINK_CHOSEN:
        if (is_other_node(books, event->peer, node))
            count_link(books, event->peer - 1U, node);
        break;
    case EVENT_FERRIED:
        ledger_ferried(&books->ledger, event->probe);
        break;
    case EVENT_CONTROL:
        count_message(books, node, event->detail);
        break;
    case EVENT_PATH_BROKEN:
        if (is_other_node(books, event->peer, node))
            books->paths_jammed += medium_is_jammed(books->setup.media[RADIO_DATA], node, event->peer - 1U);
        break;
    default:
        break;
    }
}

void books_frame_done(struct books *books, const struct frame *frame, enum drop_reason outcome,
                      unsigned attempts)
{
    if (frame->to == EVERY_DRONE || frame->control || outcome == DROP_HELD ||
        frame->size < ETHERNET_HEADER_SIZE ||
        !probe_on_radio(frame->bytes + ETHERNET_HEADER_SIZE, frame->size - ETHERNET_HEADER_SIZE).valid)
        return;
    books->data_attempts += attempts;
    books->data_arrivals += outcome == DROP_NONE;
}

void books_daemon_message(struct books *books, size_t size)
{
    books->events[EVENT_CONTROL]++;
    books->event_values[EVENT_CONTROL] += (double)size;
    account_of(books, NULL)->packets[0]++;
}

void books_command_ended(struct books *books, uint32_t node, const struct command *command, int status)
{
    for (size_t i = 0; i < books->command_count; i++)
        if (books->commands[i].node == node && books->commands[i].command == command)
            books->commands[i] = (struct command_result){node, command, true, status};
}

int64_t books_flown_ns(const struct books *books)
{
    int64_t now_ns = books->setup.timers->now_ns, duration_ns = books->setup.scenario->duration_ns;
    return now_ns < duration_ns ? now_ns : duration_ns;
}

struct medium_totals books_frames(const struct books *books)
{
    struct medium_totals sum = {0};
    memcpy(sum.lost, books->frames_lost, sizeof sum.lost);
    for (int radio = 0; radio < RADIO_COUNT; radio++) {
        if (!books->setup.media[radio])
            continue;
        const struct medium_totals *totals = medium_totals(books->setup.media[radio]);
        sum.frames += totals->frames;
        sum.transmissions += totals->transmissions;
        sum.receptions += totals->receptions;
        sum.control_energy_j += totals->control_energy_j;
        for (int reason = 0; reason < DROP_REASON_COUNT; reason++)
            sum.lost[reason] += totals->lost[reason];
    }
    return sum;
}

bool books_are_real_time(const struct books *books)
{
    return strcmp(books->setup.engine, "sim") != 0;
}

void books_free(struct books *books)
{
    ledger_free(&books->ledger);
    for (size_t i = 0; i < books->account_count; i++)
        free(books->accounts[i].packets);
    free(books->accounts);
    free(books->commands);
    contacts_free(&books->contacts);
    durations_free(&books->lags);
}
