#include "node/host/uplink.h"

#include <errno.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

bool uplink_open(struct uplink *uplink, int channel_fd, int board_fd, node_id id, struct error *error)
{
    struct stat status;
    const struct board *board = MAP_FAILED;
    if (fstat(board_fd, &status) == 0)
        board = mmap(NULL, status.st_size, PROT_READ, MAP_SHARED, board_fd, 0);
    if (board == MAP_FAILED)
        return FAIL(error, "cannot map emud's board: %s", strerror(errno));
    close(board_fd);
    *uplink = (struct uplink){.fd = channel_fd, .board = board, .board_size = status.st_size};
    if (uplink->board_size < board_size(board->node_count) || id > board->node_count)
        return FAIL(error, "emud's board does not fit this node; are emud and emud-node of one version?");
    return true;
}

void uplink_add(struct uplink *uplink, struct channel_record record)
{
    /* These are only counted, so a quiet node need not wake emud for each hello. */
    bool can_wait = record.kind == CHANNEL_LAG ||
                    (record.kind == CHANNEL_EVENT &&
                     (record.event.kind == EVENT_CONTROL || record.event.kind == EVENT_HOP_ACK));
    uplink->urgent |= !can_wait;
    uplink->pending[uplink->pending_count++] = record;
    if (uplink->pending_count == CHANNEL_BATCH)
        uplink_flush(uplink);
}

void uplink_flush(struct uplink *uplink)
{
    size_t size = uplink->pending_count * sizeof *uplink->pending;
    while (size && send(uplink->fd, uplink->pending, size, MSG_NOSIGNAL) < 0 &&
           (errno == EAGAIN || errno == EINTR))
        poll(&(struct pollfd){.fd = uplink->fd, .events = POLLOUT}, 1, -1);
    uplink->pending_count = 0;
    uplink->urgent = false;
}

int uplink_receive(struct uplink *uplink, struct transmit_status statuses[CHANNEL_BATCH])
{
    ssize_t size = recv(uplink->fd, statuses, CHANNEL_BATCH * sizeof *statuses, MSG_DONTWAIT);
    if (size < 0 && (errno == EAGAIN || errno == EINTR))
        return 0;
    return size > 0 ? (int)(size / sizeof *statuses) : -1;
}

void uplink_close(struct uplink *uplink)
{
    uplink_flush(uplink);
    munmap((void *)uplink->board, uplink->board_size);
    close(uplink->fd);
}
