#include "emud/steer/visits.h"

#include "base/memory.h"
#include "emud/engine/realtime/programs.h"

#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

struct visit {
    struct job job;
    struct client *client;
};

static void visit_ended(struct job *job, int status, bool asked)
{
    (void)asked;
    struct visit *visit = CONTAINER_OF(job, struct visit, job);
    if (!visit->client)
        return;
    visit->client->state = NULL;
    client_send_json(visit->client, json_pack("{s:b, s:i}", "ok", true, "status", status), "\n");
    visit->client = NULL;
}

/* Jobs live until the run ends, so one that has finished is used again. */
static struct visit *find_visit(struct visits *visits, struct realtime *realtime, uint32_t node)
{
    for (size_t index = 0; index < visits->count; index++)
        if (visits->all[index]->job.node == node && visits->all[index]->job.state == JOB_IDLE)
            return visits->all[index];
    struct visit *visit = *APPEND(visits->all, visits->count) = xcalloc(1, sizeof *visit);
    visit->job = (struct job){.node = node, .title = "emud exec", .log = "exec.log", .ended = visit_ended};
    job_add(realtime, &visit->job);
    return visit;
}

bool visit_start(struct visits *visits, struct realtime *realtime, struct client *client,
                 const struct ucred *user, const struct request *request, struct error *error)
{
    if (client->state)
        return FAIL(error, "this connection is already running a command");
    if (client->passed_count != 3)
        return FAIL(error, "exec needs standard input, output and error, passed as SCM_RIGHTS");

    /* The user who called sudo may use the socket, but does not become root by it. */
    char *script =
        user->uid == geteuid()
            ? xstrdup("exec \"$@\"")
            : xasprintf("exec setpriv --reuid=%u --regid=%u --clear-groups -- \"$@\"", user->uid, user->gid);
    size_t count = json_array_size(request->texts);
    const char **arguments = xcalloc(count + 5, sizeof *arguments);
    memcpy(arguments, (const char *[]){"/bin/sh", "-c", script, "emud exec"}, 4 * sizeof *arguments);
    for (size_t index = 0; index < count; index++)
        arguments[4 + index] = json_string_value(json_array_get(request->texts, index));

    struct visit *visit = find_visit(visits, realtime, request->node);
    struct launch launch = {.arguments = arguments,
                            .files = {client->passed[0], client->passed[1], client->passed[2]}};
    bool launched = programs_launch(&visit->job, launch, error);
    if (launched) {
        visit->job.state = JOB_RUNNING;
        visit->client = client;
        client->state = visit;
    }
    free(arguments);
    free(script);
    return launched;
}

void visit_signal(struct client *client, int number)
{
    const struct visit *visit = client->state;
    if (visit)
        keeper_signal(visit->job.realtime->keeper, visit->job.id, number);
}

void visit_abandon(struct client *client)
{
    struct visit *visit = client->state;
    visit_signal(client, SIGHUP);
    if (visit)
        visit->client = NULL;
}

void visits_free(struct visits *visits)
{
    for (size_t index = 0; index < visits->count; index++)
        free(visits->all[index]);
    free(visits->all);
}
