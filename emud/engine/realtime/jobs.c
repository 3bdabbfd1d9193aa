#include "emud/engine/realtime/jobs.h"

#include "base/memory.h"
#include "emud/host/system.h"

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Between SIGTERM and SIGKILL. At the end of a run it starts anew whenever a job ends, as a large swarm may
 * take longer just to get through the processors. */
#define GRACE_NS (2 * SECOND)
#define QUOTE_MAX 200

struct jobs {
    struct realtime *realtime;
    struct watch reports;
    struct job **all, **of_node;
    size_t count;
    bool ending, deserted;
    int64_t waited_ns; /* for the next job to end */
};

static const char *node_name(const struct job *job)
{
    return job->realtime->run->scenario->nodes[job->node].name;
}

/* Programs can write in their folder, so whatever has the log's name there may not be our file. */
static int open_log(const struct job *job, int flags, struct error *error)
{
    int folder = results_node_folder(job->realtime->run->results, job->node, error);
    if (folder < 0)
        return -1;
    int log = openat(folder, job->log, flags | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC, 0666);
    if (log < 0)
        error_from_system(error, "open %s", job->log);
    close(folder);
    struct stat file;
    if (log < 0 || (fstat(log, &file) == 0 && S_ISREG(file.st_mode) && file.st_nlink == 1))
        return log;
    close(log);
    error_set(error, "%s is not a plain file", job->log);
    return -1;
}

/* The log's last line, in printable ASCII. */
static const char *last_words(const struct job *job, char text[QUOTE_MAX + 1])
{
    int log = open_log(job, O_RDONLY, &(struct error){0});
    if (log < 0)
        return "";
    off_t end = lseek(log, 0, SEEK_END);
    ssize_t size = pread(log, text, QUOTE_MAX, end > QUOTE_MAX ? end - QUOTE_MAX : 0);
    close(log);
    while (size > 0 && text[size - 1] == '\n')
        size--;
    text[size > 0 ? size : 0] = '\0';
    for (; size > 0 && text[size - 1] != '\n'; size--)
        if (text[size - 1] < ' ' || text[size - 1] > '~')
            text[size - 1] = '?';
    return text + (size > 0 ? size : 0);
}

void job_break_run(const struct job *job, int status)
{
    char text[QUOTE_MAX + 1], signal[64] = "";
    const char *words = last_words(job, text);
    if (status > 128 && status - 128 < SIGRTMIN)
        snprintf(signal, sizeof signal, " (%s)", strsignal(status - 128));
    struct run *run = job->realtime->run;
    run_break(run, "%s: %.200s ended with status %d%s at %.1f s%s%s; see %s/nodes/%s/%s", node_name(job),
              job->title, status, signal, to_seconds(run->timers.now_ns), *words ? ": " : "", words,
              results_path(run->results), node_name(job), job->log);
}

bool job_launch(struct job *job, struct launch launch, struct error *error)
{
    launch.job = job->id;
    launch.node = job->node;
    launch.netns = job->realtime->network.nodes[job->node];
    launch.log = open_log(job, O_WRONLY | O_CREAT | O_APPEND, error);
    if (launch.log < 0)
        return false;
    bool launched = keeper_launch(job->realtime->keeper, &launch, error);
    close(launch.log);
    return launched;
}

static void fail_job(const struct job *job, const char *cause)
{
    run_break(job->realtime->run, "%s: %.200s: %s", node_name(job), job->title, cause);
}

void job_begin(struct job *job)
{
    struct error error;
    job->suspended = false;
    if (job->start(job, &error))
        job->state = JOB_RUNNING;
    else
        fail_job(job, error.text);
}

static void resume(struct job *job)
{
    struct realtime *realtime = job->realtime;
    if (job->suspended && job->state == JOB_IDLE && realtime->flying &&
        world_is_up(realtime->run->world, job->node))
        job_begin(job);
}

static void lose_patience(struct timer *timer)
{
    struct job *job = CONTAINER_OF(timer, struct job, patience);
    keeper_signal(job->realtime->keeper, job->id, SIGKILL);
}

/* A daemon that gets a signal just before it sleeps, as babeld can, overlooks it until it wakes. Users'
 * programs are asked only once, since many take a second signal as an order to skip their clean-up. */
static void ask_again(const struct job *job)
{
    if (job->routes && job->state != JOB_IDLE)
        keeper_signal(job->realtime->keeper, job->id, SIGTERM);
}

static void pass_half_time(struct timer *timer)
{
    struct job *job = CONTAINER_OF(timer, struct job, patience);
    ask_again(job);
    timer->fire = lose_patience;
    timer_set(&job->realtime->run->timers, timer, realtime_now_ns(job->realtime) + GRACE_NS / 2);
}

void jobs_power(struct realtime *realtime, uint32_t node, bool up)
{
    for (struct job *job = realtime->jobs->of_node[node]; job; job = job->next_of_node) {
        if (up) {
            resume(job);
        } else if (job->follows_power && job->state == JOB_RUNNING) {
            job->state = JOB_STOPPING;
            job->suspended = true;
            keeper_signal(realtime->keeper, job->id, SIGTERM);
            job->patience.fire = pass_half_time;
            timer_set(&realtime->run->timers, &job->patience, realtime_now_ns(realtime) + GRACE_NS / 2);
        }
    }
}

static void end_job(struct jobs *jobs, struct job *job, int status)
{
    struct run *run = jobs->realtime->run;
    bool asked = jobs->ending || job->state == JOB_STOPPING;
    jobs->waited_ns = 0;
    timer_cancel(&run->timers, &job->patience);
    if (job->routes && asked && status == 128 + SIGKILL)
        run_break(run, "%s: %s had stopped responding", node_name(job), job->title);
    if (job->ended)
        job->ended(job, status, asked);
    job->state = JOB_IDLE;
    resume(job);
}

static void take_report(struct jobs *jobs, const struct keeper_report *report)
{
    switch (report->kind) {
    case REPORT_ENDED:
        end_job(jobs, jobs->all[report->job], report->status);
        break;
    case REPORT_FAILED:
        fail_job(jobs->all[report->job], report->text);
        break;
    case REPORT_LOG_FULL:
        warning("nodes/%s/%s has reached %d MiB; the rest of that output is discarded",
                node_name(jobs->all[report->job]), jobs->all[report->job]->log, LOG_LIMIT_MIB);
        break;
    case REPORT_GONE:
        run_break(jobs->realtime->run, "emud-keeper, the parent of the nodes' programs, was killed");
        watch_close(&jobs->realtime->loop, &jobs->reports);
        jobs->deserted = true;
        break;
    case REPORT_DESERTED:
        jobs->deserted = true;
        break;
    }
}

static void on_reports(struct watch *watch, uint32_t events)
{
    (void)events;
    struct jobs *jobs = CONTAINER_OF(watch, struct jobs, reports);
    for (struct keeper_report report; watch->open && keeper_read(jobs->realtime->keeper, &report);)
        take_report(jobs, &report);
}

bool jobs_open(struct realtime *realtime, struct error *error)
{
    struct jobs *jobs = realtime->jobs = xcalloc(1, sizeof *jobs);
    jobs->realtime = realtime;
    jobs->reports.ready = on_reports;
    jobs->of_node = xcalloc(realtime->run->scenario->node_count, sizeof *jobs->of_node);
    int reports = fcntl(realtime->keeper->socket, F_DUPFD_CLOEXEC, 0);
    return reports < 0 ? FAIL_SYSTEM(error, "copy a descriptor")
                       : watch_open(&realtime->loop, &jobs->reports, reports, error);
}

void job_add(struct realtime *realtime, struct job *job)
{
    struct jobs *jobs = realtime->jobs;
    job->realtime = realtime;
    job->id = jobs->count;
    job->next_of_node = jobs->of_node[job->node];
    jobs->of_node[job->node] = job;
    *APPEND(jobs->all, jobs->count) = job;
}

static void end_all(struct jobs *jobs)
{
    struct realtime *realtime = jobs->realtime;
    on_reports(&jobs->reports, 0);
    jobs->ending = true;
    keeper_end_all(realtime->keeper);
    while (!jobs->deserted && jobs->waited_ns < GRACE_NS) {
        int64_t turn_ns = loop_turn(&realtime->loop);
        bool at_half_time = jobs->waited_ns < GRACE_NS / 2 && jobs->waited_ns + turn_ns >= GRACE_NS / 2;
        jobs->waited_ns += turn_ns;
        for (size_t i = 0; at_half_time && i < jobs->count; i++)
            ask_again(jobs->all[i]);
    }
    size_t stubborn = 0;
    for (size_t i = 0; i < jobs->count && !jobs->deserted; i++) {
        struct job *job = jobs->all[i];
        if (job->state == JOB_IDLE)
            continue;
        if (stubborn++ == 0)
            warning("%s: %.200s did not end on SIGTERM, and is killed", node_name(job), job->title);
        end_job(jobs, job, 128 + SIGKILL);
    }
    if (stubborn > 1)
        warning("so are %zu more programs", stubborn - 1);
    if (!stubborn && !jobs->deserted)
        warning("a process that had forked away did not end on SIGTERM, and is killed");
}

void jobs_close(struct realtime *realtime)
{
    struct jobs *jobs = realtime->jobs;
    if (!jobs)
        return;
    if (jobs->count)
        end_all(jobs);
    for (size_t i = 0; i < jobs->count; i++)
        timer_cancel(&realtime->run->timers, &jobs->all[i]->patience);
    watch_close(&realtime->loop, &jobs->reports);
    free(jobs->all);
    free(jobs->of_node);
    free(jobs);
}
