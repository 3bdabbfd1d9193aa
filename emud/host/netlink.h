/* Routing-netlink requests through libnl, sent in batches: one system call for many changes. */
#pragma once

#include "base/error.h"

#include <netlink/attr.h>
#include <netlink/msg.h>
#include <stdint.h>

struct netlink {
    struct nl_sock *socket;
    struct nl_msg *request; /* the one being built */
    uint8_t *batch;
    size_t batch_size;
    int failure; /* errno of the first request that failed since the last commit */
};

/* Opens in the present network namespace, and stays bound to it. A zeroed netlink may be closed. */
bool netlink_open(struct netlink *netlink, struct error *error);
void netlink_close(struct netlink *netlink);
int netlink_fd(const struct netlink *netlink);

/* Starts the next request. Add its attributes to the message, which lasts until the next call. */
struct nl_msg *netlink_request(struct netlink *netlink, int type, int flags, const void *header, size_t size);
/* Carries out the requests. False, with errno set, if any failed. */
bool netlink_commit(struct netlink *netlink);
/* Commits one request that has an answer, and copies the answer's header. */
bool netlink_ask(struct netlink *netlink, void *header, size_t size);
