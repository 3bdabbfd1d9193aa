#include "emud/host/neighbours.h"

#include "base/memory.h"
#include "emud/host/system.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/neighbour.h>
#include <linux/rtnetlink.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

struct introducer {
    const struct network *network;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct introduction *waiting;
    size_t waiting_count;
    bool busy, stopping;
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

static void request_entry(struct netlink *netlink, const struct introduction *introduction)
{
    node_id peer = introduction->peer + 1;
    struct ndmsg entry = {.ndm_family = introduction->family,
                          .ndm_ifindex = FIRST_RADIO_INDEX + (int)introduction->radio,
                          .ndm_state = NUD_PERMANENT};
    struct nl_msg *message =
        netlink_request(netlink, RTM_NEWNEIGH, NLM_F_CREATE | NLM_F_REPLACE, &entry, sizeof entry);
    uint8_t address[16];
    if (introduction->family == AF_INET6) {
        link_local_address(address, introduction->radio, peer);
        nla_put(message, NDA_DST, sizeof address, address);
    } else {
        nla_put_u32(message, NDA_DST, htonl(radio_net(introduction->radio) + peer));
    }
    ethernet_address(address, introduction->radio, peer);
    nla_put(message, NDA_LLADDR, 6, address);
}

/* A failure needs no report: a program may take an interface or IPv6 away, and a node that has no entry asks
 * over the radio. */
static void add_entries(const struct network *network, const struct introduction *list, size_t count)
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
    struct introducer *introducer = context;
    set_priority(PRIORITY_REAL_TIME);
    pthread_mutex_lock(&introducer->lock);
    while (!introducer->stopping) {
        struct introduction *list = introducer->waiting;
        size_t count = introducer->waiting_count;
        introducer->waiting = NULL;
        introducer->waiting_count = 0;
        introducer->busy = count > 0;
        if (!count) {
            pthread_cond_broadcast(&introducer->changed);
            pthread_cond_wait(&introducer->changed, &introducer->lock);
            continue;
        }
        pthread_mutex_unlock(&introducer->lock);
        add_entries(introducer->network, list, count);
        free(list);
        pthread_mutex_lock(&introducer->lock);
    }
    pthread_mutex_unlock(&introducer->lock);
    return NULL;
}

struct introducer *introducer_start(const struct network *network, struct error *error)
{
    struct introducer *introducer = xcalloc(1, sizeof *introducer);
    *introducer = (struct introducer){
        .network = network, .lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};
    /* Signals are for the loop, whose wait they end. */
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int failure = pthread_create(&introducer->thread, NULL, serve, introducer);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (!failure)
        return introducer;
    free(introducer);
    errno = failure;
    error_from_system(error, "start a thread");
    return NULL;
}

void introducer_add(struct introducer *introducer, struct introduction introduction)
{
    pthread_mutex_lock(&introducer->lock);
    *APPEND(introducer->waiting, introducer->waiting_count) = introduction;
    pthread_mutex_unlock(&introducer->lock);
    pthread_cond_broadcast(&introducer->changed);
}

void introducer_wait(struct introducer *introducer)
{
    pthread_mutex_lock(&introducer->lock);
    while (introducer->waiting_count || introducer->busy)
        pthread_cond_wait(&introducer->changed, &introducer->lock);
    pthread_mutex_unlock(&introducer->lock);
}

void introducer_stop(struct introducer *introducer)
{
    if (!introducer)
        return;
    pthread_mutex_lock(&introducer->lock);
    introducer->stopping = true;
    pthread_mutex_unlock(&introducer->lock);
    pthread_cond_broadcast(&introducer->changed);
    pthread_join(introducer->thread, NULL);
    free(introducer->waiting);
    free(introducer);
}
