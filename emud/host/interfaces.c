#include "emud/host/interfaces.h"

#include "base/memory.h"
#include "emud/host/system.h"

#include <linux/rtnetlink.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define VLAN_TAG_SIZE 4
#define ADDED_ADDRESSES_MAX 65536
#define CHANGES_BUFFER_SIZE (4 << 20)

static bool is_own_address(uint32_t node, enum radio_index radio, const uint8_t address[6])
{
    uint8_t own[6];
    ethernet_address(own, radio, node_id_of(node));
    return memcmp(own, address, sizeof own) == 0;
}

/* A real radio's driver would have refused it, which veth cannot be made to do. */
static void limit_mtu(struct interfaces *interfaces, uint32_t node, const char *name, uint32_t mtu)
{
    struct ifreq request = {.ifr_mtu = RADIO_MTU_MAX};
    strncpy(request.ifr_name, name, IFNAMSIZ - 1);
    int fd = network_socket(interfaces->network, node, SOCK_DGRAM, &(struct error){0});
    if (fd >= 0) {
        ioctl(fd, SIOCSIFMTU, &request);
        close(fd);
    }
    if (!interfaces->warned_of_mtu)
        supervisor_warn(interfaces->supervisor, node,
                        "a program set a radio's MTU to %u; it is now %d, the most that a radio carries", mtu,
                        RADIO_MTU_MAX);
    interfaces->warned_of_mtu = true;
}

static void take_change(struct interfaces *interfaces, struct nlmsghdr *message)
{
    struct nlattr *link[IFLA_MAX + 1];
    if (message->nlmsg_type != RTM_NEWLINK ||
        nlmsg_parse(message, sizeof(struct ifinfomsg), link, IFLA_MAX, NULL) < 0 || !link[IFLA_LINK] ||
        !link[IFLA_MTU] || !link[IFLA_IFNAME] || !link[IFLA_ADDRESS] || nla_len(link[IFLA_ADDRESS]) != 6)
        return;
    /* A radio is known by the port at its other end. */
    uint32_t port = nla_get_u32(link[IFLA_LINK]), node = port_node(port);
    enum radio_index radio = port_radio(port);
    const struct ifinfomsg *header = nlmsg_data(message);
    if (node >= interfaces->network->node_count || header->ifi_index != FIRST_RADIO_INDEX + (int)radio)
        return;

    uint32_t mtu = nla_get_u32(link[IFLA_MTU]);
    if (mtu > RADIO_MTU_MAX)
        limit_mtu(interfaces, node, nla_get_string(link[IFLA_IFNAME]), mtu);
    if (mtu != interfaces->network->mtu || table_find(&interfaces->mtus, port))
        *(uint32_t *)table_put(&interfaces->mtus, port) = mtu;
    if (is_own_address(node, radio, nla_data(link[IFLA_ADDRESS])) || interfaces->warned_of_address)
        return;
    interfaces->warned_of_address = true;
    supervisor_warn(interfaces->supervisor, node,
                    "a program changed a radio's Ethernet address, but other nodes go on sending to the old "
                    "one; put the new address on a macvlan instead");
}

static void on_changes(struct watch *watch, uint32_t events)
{
    (void)events;
    _Alignas(struct nlmsghdr) char bytes[16384];
    int size = (int)recv(watch->fd, bytes, sizeof bytes, 0);
    for (struct nlmsghdr *message = (struct nlmsghdr *)bytes; nlmsg_ok(message, size);
         message = nlmsg_next(message, &size))
        take_change(CONTAINER_OF(watch, struct interfaces, changes), message);
}

/* One socket in the hub hears of every node's interfaces. */
bool interfaces_open(struct interfaces *interfaces, struct network *network, struct loop *loop,
                     const struct supervisor *supervisor, struct error *error)
{
    *interfaces = (struct interfaces){.changes.ready = on_changes,
                                      .network = network,
                                      .supervisor = supervisor,
                                      .mtus = TABLE_OF(uint32_t),
                                      .owners = TABLE_OF(uint32_t)};
    int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, NETLINK_ROUTE);
    if (fd < 0)
        return FAIL_SYSTEM(error, "open a netlink socket");
    if (!watch_open(loop, &interfaces->changes, fd, error))
        return false;
    enlarge_socket_buffer(fd, SO_RCVBUF, CHANGES_BUFFER_SIZE);
    struct sockaddr_nl links = {.nl_family = AF_NETLINK, .nl_groups = RTMGRP_LINK};
    if (setsockopt(fd, SOL_NETLINK, NETLINK_LISTEN_ALL_NSID, &(int){1}, sizeof(int)) == 0 &&
        bind(fd, (struct sockaddr *)&links, sizeof links) == 0)
        return true;
    return FAIL_SYSTEM(error, "watch the nodes' interfaces");
}

void interfaces_close(struct interfaces *interfaces, struct loop *loop)
{
    watch_close(loop, &interfaces->changes);
    table_free(&interfaces->mtus);
    table_free(&interfaces->owners);
}

bool interfaces_refuse(const struct interfaces *interfaces, uint32_t node, enum radio_index radio,
                       size_t size)
{
    const uint32_t *mtu =
        interfaces->mtus.count ? table_find(&interfaces->mtus, port_index(node, radio)) : NULL;
    return size > (mtu ? *mtu : interfaces->network->mtu) + ETHERNET_HEADER_SIZE + VLAN_TAG_SIZE;
}

static uint64_t address_key(enum radio_index radio, const uint8_t address[6])
{
    uint64_t key = radio;
    for (int i = 0; i < 6; i++)
        key = key << 8 | address[i];
    return key;
}

static uint32_t planned_owner(const struct interfaces *interfaces, enum radio_index radio,
                              const uint8_t address[6])
{
    uint32_t node = node_index_of(ethernet_node(address));
    return node < interfaces->network->node_count && address[3] == radio ? node : NO_NODE;
}

void interfaces_learn(struct interfaces *interfaces, uint32_t node, enum radio_index radio,
                      const uint8_t source[6])
{
    if (planned_owner(interfaces, radio, source) != NO_NODE)
        return;
    if (interfaces->owners.count == ADDED_ADDRESSES_MAX)
        table_clear(&interfaces->owners);
    *(uint32_t *)table_put(&interfaces->owners, address_key(radio, source)) = node;
}

uint32_t interfaces_owner(const struct interfaces *interfaces, enum radio_index radio,
                          const uint8_t address[6])
{
    uint32_t node = planned_owner(interfaces, radio, address);
    const uint32_t *learned =
        node == NO_NODE ? table_find(&interfaces->owners, address_key(radio, address)) : NULL;
    return learned ? *learned : node;
}
