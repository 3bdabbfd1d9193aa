#include "emud/steer/lines.h"

#include "base/memory.h"
#include "emud/host/system.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define CLIENTS_MAX 128
#define OUTPUT_MAX_BYTES (4 << 20)

union descriptor_space {
    struct cmsghdr header;
    char bytes[CMSG_SPACE(PASSED_MAX * sizeof(int))];
};

ssize_t send_with_descriptors(int socket, const char *text, size_t size, const int *fds, size_t count)
{
    union descriptor_space space = {.bytes = {0}};
    struct msghdr message = {.msg_iov = &(struct iovec){(char *)text, size}, .msg_iovlen = 1};
    if (count) {
        space.header = (struct cmsghdr){
            .cmsg_len = CMSG_LEN(count * sizeof *fds), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
        memcpy(space.bytes + CMSG_LEN(0), fds, count * sizeof *fds);
        message.msg_control = &space;
        message.msg_controllen = CMSG_SPACE(count * sizeof *fds);
    }
    return sendmsg(socket, &message, MSG_NOSIGNAL);
}

ssize_t receive_with_descriptors(int socket, char *text, size_t size, int *fds, size_t *count)
{
    union descriptor_space space;
    struct msghdr message = {.msg_iov = &(struct iovec){text, size},
                             .msg_iovlen = 1,
                             .msg_control = &space,
                             .msg_controllen = sizeof space};
    ssize_t received = recvmsg(socket, &message, MSG_CMSG_CLOEXEC);
    if (received < 0 || message.msg_controllen < sizeof space.header || space.header.cmsg_type != SCM_RIGHTS)
        return received;
    for (size_t at = CMSG_LEN(0); at + sizeof(int) <= space.header.cmsg_len; at += sizeof(int)) {
        int fd;
        memcpy(&fd, space.bytes + at, sizeof fd);
        if (*count < PASSED_MAX)
            fds[(*count)++] = fd;
        else
            close(fd);
    }
    return received;
}

static void close_passed(struct client *client)
{
    while (client->passed_count)
        close(client->passed[--client->passed_count]);
}

static void drop(struct client *client)
{
    struct listener *listener = client->listener;
    if (listener->service->lose)
        listener->service->lose(client);
    struct client **link = &listener->clients;
    while (*link != client)
        link = &(*link)->next;
    *link = client->next;
    listener->client_count--;
    close_passed(client);
    watch_close(listener->loop, &client->watch);
    free(client->input);
    free(client->output);
    free(client);
}

/* The loop then reports the end, and the client is freed there. */
static void hang_up(struct client *client)
{
    shutdown(client->watch.fd, SHUT_RDWR);
    client->output_size = 0;
    client->ended = true;
}

static void flush(struct client *client)
{
    ssize_t sent =
        client->output_size ? send(client->watch.fd, client->output, client->output_size, MSG_NOSIGNAL) : 0;
    if (sent > 0)
        memmove(client->output, client->output + sent, client->output_size -= sent);
    if ((sent < 0 && errno != EAGAIN) || client->output_size > OUTPUT_MAX_BYTES)
        hang_up(client);
    /* One that has sent all it will, as after `echo ... | nc`, goes once it has all that it is waiting for.
     */
    if (client->ended && !client->output_size && !client->flags && !client->state)
        hang_up(client);
    watch_for(client->listener->loop, &client->watch,
              (client->ended ? 0 : EPOLLIN) | (client->output_size ? EPOLLOUT : 0));
}

void client_send(struct client *client, const char *text, size_t size)
{
    client->output = xreallocarray(client->output, client->output_size + size, 1);
    memcpy(client->output + client->output_size, text, size);
    client->output_size += size;
    flush(client);
}

void client_send_json(struct client *client, json_t *value, const char *ending)
{
    char *text = json_dumps(value, JSON_COMPACT | JSON_REAL_PRECISION(12));
    char *line = xasprintf("%s%s", text ? text : "{}", ending);
    client_send(client, line, strlen(line));
    free(line);
    free(text);
    json_decref(value);
}

static void take_lines(struct client *client, size_t from, bool last)
{
    const struct service *service = client->listener->service;
    size_t start = 0;
    for (size_t at = from; at < client->input_size + last && !client->ended; at++) {
        if (at < client->input_size &&
            !(client->input[at] && strchr(service->terminators, client->input[at])))
            continue;
        if (at > start)
            service->take(client, client->input + start, at - start);
        close_passed(client);
        start = at < client->input_size ? at + 1 : at;
    }
    memmove(client->input, client->input + start, client->input_size -= start);
}

static void receive(struct client *client)
{
    size_t before = client->input_size, room = 4096;
    client->input = xreallocarray(client->input, before + room, 1);
    ssize_t size = receive_with_descriptors(client->watch.fd, client->input + before, room, client->passed,
                                            &client->passed_count);
    if (size < 0 && errno == EAGAIN)
        return;
    client->input_size += size > 0 ? size : 0;
    take_lines(client, before, size <= 0);
    client->ended |= size <= 0;
    if (client->input_size > LINE_MAX_BYTES)
        hang_up(client);
}

static void on_client(struct watch *watch, uint32_t events)
{
    struct client *client = CONTAINER_OF(watch, struct client, watch);
    if (events & EPOLLIN && !client->ended)
        receive(client);
    else if (events & (EPOLLHUP | EPOLLERR)) {
        drop(client);
        return;
    }
    flush(client);
}

static void on_listener(struct watch *watch, uint32_t events)
{
    (void)events;
    struct listener *listener = CONTAINER_OF(watch, struct listener, watch);
    int fd = accept4(watch->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0) {
        /* The loop would spin on the waiting client. */
        if (errno == EMFILE || errno == ENFILE) {
            warning("emud is out of descriptors, and takes no more clients");
            watch_close(listener->loop, watch);
        }
        return;
    }
    struct client *client = xcalloc(1, sizeof *client);
    *client = (struct client){.watch.ready = on_client, .listener = listener, .next = listener->clients};
    listener->clients = client;
    if (++listener->client_count > CLIENTS_MAX)
        close(fd);
    if (listener->client_count > CLIENTS_MAX ||
        !watch_open(listener->loop, &client->watch, fd, &(struct error){0}) ||
        (listener->service->greet && !listener->service->greet(client)))
        drop(client);
}

bool listener_open(struct listener *listener, struct loop *loop, int fd, const struct service *service,
                   struct error *error)
{
    *listener = (struct listener){.watch.ready = on_listener, .loop = loop, .service = service};
    if (listen(fd, CLIENTS_MAX) == 0)
        return watch_open(loop, &listener->watch, fd, error);
    error_from_system(error, "listen on a socket");
    close(fd);
    return false;
}

void listener_close(struct listener *listener)
{
    for (struct client *client = listener->clients, *next; client; client = next) {
        next = client->next;
        drop(client);
    }
    watch_close(listener->loop, &listener->watch);
}
