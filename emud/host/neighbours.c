#include "emud/host/neighbours.h"

#include "base/memory.h"
#include "emud/host/system.h"

#include <arpa/inet.h>
#include <linux/neighbour.h>
#include <linux/rtnetlink.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

struct neighbour_writer {
    const struct network *network;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct neighbour_entry *waiting;
    size_t waiting_count;
    bool is_gathering, busy, stopping;
};

void link_local_address(uint8_t address[16], enum radio_index radio, node_id id)
{
    uint8_t mac[6];
    ethernet_address(mac, radio, id);
    /* RFC 4291, appendix A. */
    const uint8_t derived[16] = {0xfe, 0x80, [8] = mac[0] ^ 2, mac[1], mac[2],
                                 0xff, 0xfe, mac[3],           mac[4], mac[5]};
    memcpy(address, derived, sizeof derived);
}

static void request_neighbour(struct netlink *netlink, const struct neighbour_entry *entry,
                              const void *address)
{
    struct ndmsg header = {.ndm_family = entry->family,
                           .ndm_ifindex = FIRST_RADIO_INDEX + (int)entry->radio,
                           .ndm_state = NUD_PERMANENT};
    struct nl_msg *message =
        netlink_request(netlink, RTM_NEWNEIGH, NLM_F_CREATE | NLM_F_REPLACE, &header, sizeof header);
    nla_put(message, NDA_DST, entry->family == AF_INET ? 4 : 16, address);
    uint8_t ethernet[6];
    ethernet_address(ethernet, entry->radio, node_id_of(entry->peer));
    nla_put(message, NDA_LLADDR, sizeof ethernet, ethernet);
}

static void request_entry(struct netlink *netlink, const struct neighbour_entry *entry)
{
    node_id peer = node_id_of(entry->peer);
    uint32_t ipv4 = radio_net(entry->radio) | peer;
    uint8_t address[16];
    if (entry->family == AF_INET) {
        request_neighbour(netlink, entry, &(uint32_t){htonl(ipv4)});
        return;
    }
    link_local_address(address, entry->radio, peer);
    request_neighbour(netlink, entry, address);
    if (entry->beyond_link_local) {
        ipv6_address(address, ipv4);
        request_neighbour(netlink, entry, address);
    }
}

/* A failure needs no report: a program may take an interface or IPv6 away, and a node that has no entry asks
 * over the radio. */
static void add_entries(const struct network *network, const struct neighbour_entry *list, size_t count)
{
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && list[end].node == list[first].node)
            end++;
        struct netlink netlink = {0};
        if (network_enter(network, list[first].node) && netlink_open(&netlink, &(struct error){0})) {
            for (size_t i = first; i < end; i++)
                request_entry(&netlink, &list[i]);
            netlink_commit(&netlink);
        }
        netlink_close(&netlink);
    }
}

static void *serve(void *context)
{
    struct neighbour_writer *writer = context;
    set_priority(PRIORITY_REAL_TIME);
    pthread_mutex_lock(&writer->lock);
    while (!writer->stopping) {
        if (writer->is_gathering) {
            pthread_cond_wait(&writer->changed, &writer->lock);
            continue;
        }
        struct neighbour_entry *list = writer->waiting;
        size_t count = writer->waiting_count;
        writer->waiting = NULL;
        writer->waiting_count = 0;
        writer->busy = count > 0;
        if (!count) {
            pthread_cond_broadcast(&writer->changed);
            pthread_cond_wait(&writer->changed, &writer->lock);
            continue;
        }
        pthread_mutex_unlock(&writer->lock);
        add_entries(writer->network, list, count);
        free(list);
        pthread_mutex_lock(&writer->lock);
    }
    pthread_mutex_unlock(&writer->lock);
    return NULL;
}

struct neighbour_writer *neighbour_writer_start(const struct network *network, struct error *error)
{
    struct neighbour_writer *writer = xcalloc(1, sizeof *writer);
    *writer = (struct neighbour_writer){.network = network,
                                        .lock = PTHREAD_MUTEX_INITIALIZER,
                                        .changed = PTHREAD_COND_INITIALIZER,
                                        .is_gathering = true};
    if (start_thread(&writer->thread, serve, writer, error))
        return writer;
    free(writer);
    return NULL;
}

void neighbour_writer_add(struct neighbour_writer *writer, struct neighbour_entry entry)
{
    pthread_mutex_lock(&writer->lock);
    *APPEND(writer->waiting, writer->waiting_count) = entry;
    pthread_mutex_unlock(&writer->lock);
    if (!writer->is_gathering)
        pthread_cond_broadcast(&writer->changed);
}

void neighbour_writer_wait(struct neighbour_writer *writer)
{
    pthread_mutex_lock(&writer->lock);
    writer->is_gathering = false;
    pthread_cond_broadcast(&writer->changed);
    while (writer->waiting_count || writer->busy)
        pthread_cond_wait(&writer->changed, &writer->lock);
    pthread_mutex_unlock(&writer->lock);
}

void neighbour_writer_stop(struct neighbour_writer *writer)
{
    if (!writer)
        return;
    pthread_mutex_lock(&writer->lock);
    writer->stopping = true;
    pthread_mutex_unlock(&writer->lock);
    pthread_cond_broadcast(&writer->changed);
    pthread_join(writer->thread, NULL);
    free(writer->waiting);
    free(writer);
}
