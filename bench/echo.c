/* The traffic that emud and the bare relay both carry, between the first two nodes.
 *   echo           in the second node, sends each datagram back
 *   echo WINDOW    in the first, keeps that many datagrams under way for a while, and prints how they fared
 */
#include "base/clock.h"
#include "base/inet.h"
#include "emud/host/system.h"

#include <arpa/inet.h>
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PORT 7007
#define PAYLOAD_SIZE 512
#define BATCH 64
#define BUFFER_SIZE (4 << 20)
#define DURATION_NS SECOND
#define LONGEST_TRIP_US 10000 /* that the histogram tells apart */
#define BINS_PER_US 10

static int open_socket(node_id peer)
{
    struct sockaddr_in here = {.sin_family = AF_INET, .sin_port = htons(PORT)}, there = here;
    there.sin_addr.s_addr = htonl(NET_RADIO | peer);
    struct timeval patience = {.tv_sec = 1};
    int fd = socket(AF_INET, SOCK_DGRAM, 0);
    if (fd < 0 || bind(fd, (struct sockaddr *)&here, sizeof here) < 0 ||
        connect(fd, (struct sockaddr *)&there, sizeof there) < 0 ||
        setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) < 0)
        err(1, "open a socket");
    enlarge_socket_buffer(fd, SO_RCVBUF, BUFFER_SIZE);
    return fd;
}

static int64_t payloads[BATCH][PAYLOAD_SIZE / sizeof(int64_t)]; /* each starts with when it was sent */
static struct mmsghdr messages[BATCH];

static void prepare_messages(void)
{
    static struct iovec parts[BATCH];
    for (int i = 0; i < BATCH; i++) {
        parts[i] = (struct iovec){payloads[i], sizeof payloads[i]};
        messages[i].msg_hdr = (struct msghdr){.msg_iov = &parts[i], .msg_iovlen = 1};
    }
}

static int receive(int fd)
{
    int count = recvmmsg(fd, messages, BATCH, MSG_WAITFORONE, NULL);
    if (count < 0)
        err(1, "a datagram did not come");
    return count;
}

static void transmit(int fd, int count)
{
    if (sendmmsg(fd, messages, count, 0) != count)
        err(1, "send");
}

/* Until an empty datagram comes. */
static void answer(int fd)
{
    for (int count; count = receive(fd), messages[0].msg_len;)
        transmit(fd, count);
}

static double median_us(const long *histogram, long count)
{
    int bin = 0;
    for (long below = histogram[0]; 2 * below < count; below += histogram[bin])
        bin++;
    return (bin + 0.5) / BINS_PER_US;
}

static void ask(int fd, long window)
{
    static long histogram[LONGEST_TRIP_US * BINS_PER_US + 1];
    long sent = 0, answered = 0;
    usleep(200000); /* for the other end to start */
    int64_t now_ns = monotonic_ns(), end_ns = now_ns + DURATION_NS;
    do {
        for (int count; now_ns < end_ns && sent < answered + window; sent += count) {
            for (count = 0; count < BATCH && sent + count < answered + window; count++)
                payloads[count][0] = now_ns;
            transmit(fd, count);
        }
        int count = receive(fd);
        now_ns = monotonic_ns();
        for (int i = 0; i < count; i++, answered++) {
            int64_t bin = (now_ns - payloads[i][0]) * BINS_PER_US / MICROSECOND;
            histogram[bin < LONGEST_TRIP_US * BINS_PER_US ? bin : LONGEST_TRIP_US * BINS_PER_US]++;
        }
    } while (now_ns < end_ns || answered < sent);
    send(fd, "", 0, 0);
    printf("frames=%ld round_trip_us=%.2f\n", sent + answered, median_us(histogram, answered));
}

int main(int argc, char **argv)
{
    prepare_messages();
    if (argc == 1)
        answer(open_socket(1));
    else
        ask(open_socket(2), strtol(argv[1], NULL, 10));
    return 0;
}
