/* namespaces COUNT: the least that an emulator must do, a network namespace and a veth pair for each node.
 * The interfaces get no address and stay down. */
#include "base/clock.h"
#include "emud/host/system.h"

#include <err.h>
#include <fcntl.h>
#include <netlink/route/link/veth.h>
#include <sched.h>
#include <stdlib.h>

/* The descriptor keeps it alive. */
static int enter_new_namespace(void)
{
    int fd = unshare(CLONE_NEWNET) == 0 ? open("/proc/self/ns/net", O_RDONLY) : -1;
    if (fd < 0)
        err(1, "make a namespace");
    return fd;
}

/* With one queue, as emud has it, which is the quickest to make. */
static void describe_end(struct rtnl_link *end, const char *name)
{
    rtnl_link_set_name(end, name);
    rtnl_link_set_num_tx_queues(end, 1);
    rtnl_link_set_num_rx_queues(end, 1);
}

static void add_node(struct nl_sock *hub, long number)
{
    char name[32];
    snprintf(name, sizeof name, "port%ld", number);
    struct rtnl_link *port = rtnl_link_veth_alloc(), *radio = rtnl_link_veth_get_peer(port);
    describe_end(port, name);
    describe_end(radio, "radio0");
    rtnl_link_set_ns_fd(radio, enter_new_namespace());
    int failure = rtnl_link_add(hub, port, NLM_F_CREATE | NLM_F_EXCL);
    if (failure)
        errx(1, "make a veth pair: %s", nl_geterror(failure));
    rtnl_link_put(radio);
    rtnl_link_put(port);
}

int main(int argc, char **argv)
{
    if (argc != 2)
        errx(2, "usage: namespaces COUNT");
    long count = strtol(argv[1], NULL, 10);
    raise_descriptor_limit();
    int64_t start_ns = monotonic_ns();
    enter_new_namespace();
    struct nl_sock *hub = nl_socket_alloc();
    if (nl_connect(hub, NETLINK_ROUTE))
        errx(1, "cannot open a netlink socket");
    for (long number = 0; number < count; number++)
        add_node(hub, number);
    printf("setup_s=%f\n", to_seconds(monotonic_ns() - start_ns));
    return 0;
}
