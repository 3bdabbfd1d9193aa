#include "emud/steer/steer.h"

#include "base/memory.h"
#include "emud/host/system.h"
#include "emud/results/folder.h"
#include "emud/steer/address.h"
#include "emud/steer/gpsd.h"
#include "emud/steer/retune.h"
#include "emud/steer/status.h"
#include "emud/steer/visits.h"

#include <fcntl.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define JOURNAL "steering.jsonl"
#define UNIX_STREAM (SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC)

struct door {
    struct listener listener;
    struct steering *steering;
    uint32_t node; /* NO_NODE for the control socket */
};

struct steering {
    struct realtime *realtime;
    struct gpsd *gpsd;
    struct visits visits;
    struct value radio_settings;
    FILE *journal;
    int advert;
    uid_t owner; /* of the result folder */
    struct door control, nodes[];
};

static bool open_node_door(struct steering *steering, uint32_t node, struct error *error);

static struct door *door_of(const struct client *client)
{
    return CONTAINER_OF(client->listener, struct door, listener);
}

static struct ucred user_of(const struct client *client)
{
    struct ucred user = {0, -1, -1};
    getsockopt(client->watch.fd, SOL_SOCKET, SO_PEERCRED, &user, &(socklen_t){sizeof user});
    return user;
}

/* Requests. */

/* A steered run cannot be repeated from its scenario alone, so its results say what was done to it. */
static void write_journal(struct steering *steering, const struct request *request)
{
    struct run *run = steering->realtime->run;
    struct error error;
    if (!steering->journal) {
        struct folder folder = {results_folder(run->results), (char *)results_path(run->results)};
        int fd = folder_create(&folder, JOURNAL, &error);
        steering->journal = fd < 0 ? NULL : fdopen(fd, "w");
    }
    json_object_set_new(request->json, "time_s", json_real(to_seconds(run->timers.now_ns)));
    if (request->node != NO_NODE)
        json_object_set_new(request->json, "node", json_string(run->scenario->nodes[request->node].name));
    if (!steering->journal || json_dumpf(request->json, steering->journal, JSON_REAL_PRECISION(12)) != 0 ||
        fputc('\n', steering->journal) == EOF || fflush(steering->journal) != 0) {
        error_from_system(&error, "write %s/" JOURNAL, results_path(run->results));
        run_break(run, "%s", error.text);
    }
}

static bool set_radios(struct steering *steering, const json_t *settings, struct error *error)
{
    struct run *run = steering->realtime->run;
    if (!retune(&steering->radio_settings, run->scenario, settings, error))
        return false;
    for (enum radio_index radio = 0; radio < run->scenario->radio_count; radio++)
        run_radio_changed(run, radio);
    return true;
}

static bool change_run(struct steering *steering, const struct request *request, struct error *error)
{
    struct run *run = steering->realtime->run;
    enum request_kind kind = request->kind;
    if (kind == REQUEST_SET)
        return set_radios(steering, request->texts, error);
    if (kind == REQUEST_STOP)
        run_stop(run);
    if (kind == REQUEST_MOVE || kind == REQUEST_GOTO)
        (kind == REQUEST_MOVE ? pilot_place : pilot_go_to)(world_pilot(run->world, request->node),
                                                           run->timers.now_ns, request->position);
    if (kind == REQUEST_RESUME)
        pilot_resume(world_pilot(run->world, request->node), run->timers.now_ns);
    if (kind == REQUEST_DOWN || kind == REQUEST_RESTART)
        run_set_up(run, request->node, false);
    if ((kind == REQUEST_UP || kind == REQUEST_RESTART) && !run_set_up(run, request->node, true))
        return FAIL(error, "the battery of %s is empty", run->scenario->nodes[request->node].name);
    return true;
}

/* A socket of any family inside the node, bound to the address; -1 on error. */
static int bind_in_node(struct realtime *realtime, uint32_t node, int type, const struct sockaddr *address,
                        socklen_t size, struct error *error)
{
    int fd = network_enter(&realtime->network, node) ? socket(address->sa_family, type, 0) : -1;
    bool bound = fd >= 0 && bind(fd, address, size) == 0;
    if (!bound)
        error_from_system(error, "open a socket in %s", realtime->run->scenario->nodes[node].name);
    network_leave(&realtime->network);
    if (!bound && fd >= 0)
        close(fd);
    return bound ? fd : -1;
}

static bool lend_capture(struct realtime *realtime, struct client *client, uint32_t node, struct error *error)
{
    static const char reply[] = "{\"ok\":true}\n";
    struct sockaddr_ll radio = {.sll_family = AF_PACKET,
                                .sll_protocol = htons(ETH_P_ALL),
                                .sll_ifindex = FIRST_RADIO_INDEX + RADIO_DATA};
    int fd =
        bind_in_node(realtime, node, SOCK_RAW | SOCK_CLOEXEC, (struct sockaddr *)&radio, sizeof radio, error);
    if (fd < 0)
        return false;
    enlarge_socket_buffer(fd, SO_RCVBUF, 8 << 20);
    bool lent =
        !client->output_size && send_with_descriptors(client->watch.fd, reply, sizeof reply - 1, &fd, 1) > 0;
    close(fd);
    return lent || FAIL(error, "read the earlier replies first");
}

static bool answer(struct steering *steering, struct client *client, const struct request *request,
                   struct error *error)
{
    struct realtime *realtime = steering->realtime;
    struct ucred user = user_of(client);
    if (request->kind == REQUEST_SIGNAL) {
        visit_signal(client, request->signal);
        return true;
    }
    if (!realtime->flying)
        return FAIL(error, "the run is ending");
    if (request->kind == REQUEST_STATUS) {
        client_send_json(client, status_reply(realtime, request->node), "\n");
        return true;
    }
    if (request->kind == REQUEST_CAPTURE)
        return lend_capture(realtime, client, request->node, error);
    if (request->kind == REQUEST_EXEC
            ? !open_node_door(steering, request->node, error) ||
                  !visit_start(&steering->visits, realtime, client, &user, request, error)
            : !change_run(steering, request, error))
        return false;
    write_journal(steering, request);
    if (request->kind != REQUEST_EXEC)
        client_send_json(client, json_pack("{s:b}", "ok", true), "\n");
    return true;
}

static void take_request(struct client *client, const char *line, size_t size)
{
    const struct door *door = door_of(client);
    struct request request;
    struct error error;
    if (!request_parse(line, size, door->steering->realtime->run->scenario, door->node, &request, &error) ||
        !answer(door->steering, client, &request, &error))
        client_send_json(client, reply_refusal(&error), "\n");
    json_decref(request.json);
}

/* Who may come in. */

static ino_t pid_namespace(pid_t pid)
{
    char path[48];
    struct stat status = {0};
    snprintf(path, sizeof path, "/proc/%d/ns/pid", pid);
    stat(path, &status);
    return status.st_ino;
}

static bool admit_owner(struct client *client)
{
    const struct steering *steering = door_of(client)->steering;
    struct ucred user = user_of(client);
    struct error refusal;
    if (user.uid != geteuid() && user.uid != steering->owner)
        error_set(&refusal, "this run belongs to another user");
    else if (pid_namespace(user.pid) == pid_namespace(steering->realtime->keeper->pid))
        error_set(&refusal, "a program in a node may command only its own drone, through @" NODE_SOCKET);
    else
        return true;
    client_send_json(client, reply_refusal(&refusal), "\n");
    return false;
}

static bool open_node_door(struct steering *steering, uint32_t node, struct error *error)
{
    static const struct service service = {.terminators = "\r\n", .take = take_request};
    struct door *door = &steering->nodes[node];
    if (door->steering)
        return true;
    struct unix_address address = abstract_address("", NODE_SOCKET);
    int fd = bind_in_node(steering->realtime, node, UNIX_STREAM, &address.any, address.size, error);
    if (fd < 0 || !listener_open(&door->listener, &steering->realtime->loop, fd, &service, error))
        return false;
    door->steering = steering;
    door->node = node;
    return true;
}

static void advertise(struct steering *steering)
{
    char *path = realpath(results_path(steering->realtime->run->results), NULL);
    struct unix_address address = abstract_address(ADVERT_PREFIX, path ? path : "");
    free(path);
    steering->advert = socket(AF_UNIX, UNIX_STREAM, 0);
    /* Without it, clients have to be told the folder. */
    if (steering->advert >= 0 && address.size)
        (void)!bind(steering->advert, &address.any, address.size);
}

static bool open_control(struct steering *steering, struct error *error)
{
    static const struct service service = {"\r\n", admit_owner, take_request, visit_abandon};
    struct results *results = steering->realtime->run->results;
    int folder = results_folder(results), fd = socket(AF_UNIX, UNIX_STREAM, 0);
    if (fd < 0)
        return FAIL_SYSTEM(error, "make the control socket");
    struct unix_address address = control_address(folder);
    if (fchmod(fd, 0600) < 0 || bind(fd, &address.any, address.size) < 0) {
        error_from_system(error, "make %s/" CONTROL_SOCKET, results_path(results));
        warning("%s; this run cannot be steered", error->text);
        close(fd);
        return true;
    }
    steering->control = (struct door){.steering = steering, .node = NO_NODE};
    /* Whoever has the results: under sudo, the calling user. */
    struct stat summary;
    steering->owner = geteuid();
    if (fstatat(folder, "summary.json", &summary, AT_SYMLINK_NOFOLLOW) == 0 &&
        fchownat(folder, CONTROL_SOCKET, summary.st_uid, summary.st_gid, AT_SYMLINK_NOFOLLOW) == 0)
        steering->owner = summary.st_uid;
    if (!listener_open(&steering->control.listener, &steering->realtime->loop, fd, &service, error))
        return false;
    advertise(steering);
    return true;
}

bool steering_open(struct realtime *realtime, struct error *error)
{
    const struct scenario *scenario = realtime->run->scenario;
    struct steering *steering = realtime->steering =
        xcalloc(1, sizeof *steering + scenario->node_count * sizeof(struct door));
    steering->realtime = realtime;
    steering->advert = -1;
    if (!gpsd_open(&steering->gpsd, realtime, error))
        return false;
    for (uint32_t node = 0; node < scenario->node_count; node++)
        if (scenario->nodes[node].command_count && !open_node_door(steering, node, error))
            return false;
    return open_control(steering, error);
}

void steering_close(struct realtime *realtime)
{
    struct steering *steering = realtime->steering;
    if (!steering)
        return;
    if (steering->control.steering)
        unlinkat(results_folder(realtime->run->results), CONTROL_SOCKET, 0);
    listener_close(&steering->control.listener);
    for (uint32_t node = 0; node < realtime->run->scenario->node_count; node++)
        listener_close(&steering->nodes[node].listener);
    if (steering->advert >= 0)
        close(steering->advert);
    if (steering->journal)
        fclose(steering->journal);
    gpsd_close(steering->gpsd);
    visits_free(&steering->visits);
    value_free(&steering->radio_settings);
    free(steering);
}
