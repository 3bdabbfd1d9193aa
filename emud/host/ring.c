#include "emud/host/ring.h"

#include "base/nanos.h"
#include "emud/host/network.h"
#include "emud/host/system.h"

#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <sys/mman.h>

#define RING_SIZE (16 << 20)
#define BLOCK_SIZE (64 << 10)
/* Room for the kernel's header and the largest frame, since a program may raise its radio's MTU. */
#define SLOT_SIZE 2416
#define SLOTS_PER_BLOCK (BLOCK_SIZE / SLOT_SIZE)
#define SLOT_COUNT (RING_SIZE / BLOCK_SIZE * SLOTS_PER_BLOCK)

static bool set_option(struct ring *ring, int option, int value)
{
    return setsockopt(ring->watch.fd, SOL_PACKET, option, &value, sizeof value) == 0;
}

/* Version 2, because version 3 holds frames back until a block fills or a millisecond passes. */
bool ring_open(struct ring *ring, struct loop *loop, bool both_ways, struct error *error)
{
    *ring = (struct ring){0};
    int fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return FAIL_SYSTEM(error, "open a packet socket");
    if (!watch_open(loop, &ring->watch, fd, error))
        return false;
    struct tpacket_req layout = {BLOCK_SIZE, RING_SIZE / BLOCK_SIZE, SLOT_SIZE, SLOT_COUNT};
    struct sockaddr_ll every_port = {.sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_ALL)};
    if (!set_option(ring, PACKET_VERSION, TPACKET_V2) || !set_option(ring, PACKET_QDISC_BYPASS, 1) ||
        !set_option(ring, PACKET_IGNORE_OUTGOING, !both_ways) ||
        setsockopt(fd, SOL_PACKET, PACKET_RX_RING, &layout, sizeof layout) < 0 ||
        bind(fd, (struct sockaddr *)&every_port, sizeof every_port) < 0)
        return FAIL_SYSTEM(error, "set up a packet ring");
    void *slots = mmap(NULL, RING_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (slots == MAP_FAILED)
        return FAIL_SYSTEM(error, "map a packet ring");
    ring->slots = slots;
    enlarge_socket_buffer(fd, SO_SNDBUF, RING_SIZE);
    return true;
}

static void *unmap(void *slots)
{
    munmap(slots, RING_SIZE);
    return NULL;
}

/* The socket lasts until its ring is unmapped, and the kernel then waits some 25 ms for its readers. */
void ring_close(struct ring *ring, struct loop *loop)
{
    watch_close(loop, &ring->watch);
    ring->is_closing = ring->slots && start_thread(&ring->closer, unmap, ring->slots, &(struct error){0});
    if (ring->slots && !ring->is_closing)
        unmap(ring->slots);
    ring->slots = NULL;
}

void ring_await_closed(struct ring *ring)
{
    if (ring->is_closing)
        pthread_join(ring->closer, NULL);
    ring->is_closing = false;
}

static struct tpacket2_hdr *oldest_slot(const struct ring *ring)
{
    size_t block = ring->next / SLOTS_PER_BLOCK, slot = ring->next % SLOTS_PER_BLOCK;
    return (struct tpacket2_hdr *)(ring->slots + block * BLOCK_SIZE + slot * SLOT_SIZE);
}

bool ring_peek(struct ring *ring, struct port_frame *frame)
{
    for (;; ring_release(ring)) {
        const struct tpacket2_hdr *slot = oldest_slot(ring);
        if (!(__atomic_load_n(&slot->tp_status, __ATOMIC_ACQUIRE) & TP_STATUS_USER))
            return false;
        const uint8_t *start = (const uint8_t *)slot;
        const struct sockaddr_ll *source = (const void *)(start + TPACKET_ALIGN(sizeof *slot));
        if (source->sll_ifindex < FIRST_PORT_INDEX || slot->tp_snaplen < ETHERNET_HEADER_SIZE)
            continue;
        *frame = (struct port_frame){
            .node = port_node(source->sll_ifindex),
            .radio = port_radio(source->sll_ifindex),
            .to_node = source->sll_pkttype == PACKET_OUTGOING,
            .unix_ns = slot->tp_sec * SECOND + slot->tp_nsec,
            .bytes = start + slot->tp_mac,
            .size = slot->tp_snaplen,
        };
        return true;
    }
}

void ring_release(struct ring *ring)
{
    __atomic_store_n(&oldest_slot(ring)->tp_status, TP_STATUS_KERNEL, __ATOMIC_RELEASE);
    ring->next = (ring->next + 1) % (size_t)SLOT_COUNT;
}

unsigned ring_take_overflow(struct ring *ring)
{
    struct tpacket_stats statistics = {0};
    socklen_t size = sizeof statistics;
    getsockopt(ring->watch.fd, SOL_PACKET, PACKET_STATISTICS, &statistics, &size);
    return statistics.tp_drops;
}
