#include "emud/programs/jobs.h"

#include "base/memory.h"
#include "emud/host/system.h"
#include "emud/results/logs.h"

#include <ctype.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Between SIGTERM and SIGKILL. At the end of a run it starts anew whenever a job ends, as a large swarm may
 * take longer just to get through the processors. */
#define GRACE_NS (2 * SECOND)
/* For each job: the keeper may still have to start them all before it comes to the order to end them. */
#define BACKLOG_NS (50 * MILLISECOND)
/* Of a second. A thread that waits this long has its timers and packets visibly delayed. */
#define HARMFUL_WAIT_SHARE 0.25

struct jobs {
    struct jobs_setup setup;
    struct watch reports;
    struct job **all, **of_node;
    size_t count;
    struct keeper_report waits; /* the latest */
    bool ending, all_asked, all_ended;
    int64_t waited_ns; /* for the next job to end */
};

static const char *node_name(const struct job *job)
{
    return job->jobs->setup.scenario->nodes[job->node].name;
}

/* Programs can write in their folder, so whatever has the log's name there may not be our file. */
static int open_log(const struct job *job, int flags, struct error *error)
{
    int folder = results_node_folder(job->jobs->setup.results, job->node, error);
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

void job_break_run(const struct job *job, int status)
{
    char text[LOG_QUOTE_MAX + 1], signal[64] = "";
    const char *words = log_last_line(open_log(job, O_RDONLY, &(struct error){0}), text);
    if (status > 128 && status - 128 < SIGRTMIN)
        snprintf(signal, sizeof signal, " (%s)", strsignal(status - 128));
    supervisor_fail(
        job->jobs->setup.supervisor, "%s: %.200s ended with status %d%s at %.1f s%s%s; see %s/nodes/%s/%s",
        node_name(job), job->title, status, signal, to_seconds(job->jobs->setup.timers->now_ns),
        *words ? ": " : "", words, results_path(job->jobs->setup.results), node_name(job), job->log);
}

static void place_launch(const struct job *job, struct launch *launch)
{
    launch->job = job->id;
    launch->node = job->node;
    launch->netns = job->jobs->setup.network->nodes[job->node];
}

bool job_prepare(struct job *job, struct launch launch, struct error *error)
{
    int folder = results_node_folder(job->jobs->setup.results, job->node, error);
    if (folder < 0)
        return false;
    close(folder);
    place_launch(job, &launch);
    return keeper_prepare(job->jobs->setup.keeper, &launch, error);
}

bool job_launch(struct job *job, struct launch launch, struct error *error)
{
    place_launch(job, &launch);
    launch.log = open_log(job, O_WRONLY | O_CREAT | O_APPEND, error);
    if (launch.log < 0)
        return false;
    bool launched = keeper_launch(job->jobs->setup.keeper, &launch, error);
    close(launch.log);
    return launched;
}

void job_signal(const struct job *job, int signal)
{
    keeper_signal(job->jobs->setup.keeper, job->id, signal);
}

static void fail_job(const struct job *job, const char *cause)
{
    supervisor_fail(job->jobs->setup.supervisor, "%s: %.200s: %s", node_name(job), job->title, cause);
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
    if (job->suspended && job->state == JOB_IDLE && job->jobs->setup.clock->running &&
        world_is_up(job->jobs->setup.world, job->node))
        job_begin(job);
}

static void kill_job(struct timer *timer)
{
    struct job *job = CONTAINER_OF(timer, struct job, kill_timer);
    job_signal(job, SIGKILL);
}

/* A daemon that gets a signal just before it sleeps, as babeld can, overlooks it until it wakes. Users'
 * programs are asked only once, since many take a second signal as an order to skip their clean-up. */
static void ask_again(const struct job *job)
{
    if (job->routes && job->state != JOB_IDLE)
        job_signal(job, SIGTERM);
}

static void pass_half_time(struct timer *timer)
{
    struct job *job = CONTAINER_OF(timer, struct job, kill_timer);
    ask_again(job);
    timer->fire = kill_job;
    timer_set(job->jobs->setup.timers, timer, wall_clock_now_ns(job->jobs->setup.clock) + GRACE_NS / 2);
}

void jobs_power(struct jobs *jobs, uint32_t node, bool up)
{
    for (struct job *job = jobs->of_node[node]; job; job = job->next_of_node) {
        if (up) {
            resume(job);
        } else if (job->follows_power && job->state == JOB_RUNNING) {
            job->state = JOB_STOPPING;
            job->suspended = true;
            job_signal(job, SIGTERM);
            job->kill_timer.fire = pass_half_time;
            timer_set(jobs->setup.timers, &job->kill_timer,
                      wall_clock_now_ns(jobs->setup.clock) + GRACE_NS / 2);
        }
    }
}

static void end_job(struct jobs *jobs, struct job *job, int status)
{
    bool asked = jobs->ending || job->state == JOB_STOPPING;
    jobs->waited_ns = 0;
    timer_cancel(jobs->setup.timers, &job->kill_timer);
    if (job->routes && asked && status == 128 + SIGKILL)
        supervisor_fail(jobs->setup.supervisor, "%s: %s had stopped responding", node_name(job), job->title);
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
        supervisor_fail(jobs->setup.supervisor, "emud-keeper, the parent of the nodes' programs, was killed");
        watch_close(jobs->setup.loop, &jobs->reports);
        jobs->all_ended = true;
        break;
    case REPORT_WAITS:
        jobs->waits = *report;
        break;
    case REPORT_ALL_ASKED:
        jobs->all_asked = true;
        jobs->waited_ns = 0;
        break;
    case REPORT_ALL_ENDED:
        jobs->all_ended = true;
        break;
    }
}

static void on_reports(struct watch *watch, uint32_t events)
{
    (void)events;
    struct jobs *jobs = CONTAINER_OF(watch, struct jobs, reports);
    for (struct keeper_report report; watch->open && keeper_read(jobs->setup.keeper, &report);)
        take_report(jobs, &report);
}

struct jobs *jobs_open(const struct jobs_setup *setup, struct error *error)
{
    int reports = fcntl(setup->keeper->socket, F_DUPFD_CLOEXEC, 0);
    if (reports < 0) {
        error_from_system(error, "copy a descriptor");
        return NULL;
    }
    struct jobs *jobs = xcalloc(1, sizeof *jobs);
    jobs->setup = *setup;
    jobs->reports.ready = on_reports;
    jobs->of_node = xcalloc(setup->scenario->node_count, sizeof *jobs->of_node);
    if (watch_open(setup->loop, &jobs->reports, reports, error))
        return jobs;
    jobs_close(jobs);
    return NULL;
}

void job_add(struct jobs *jobs, struct job *job)
{
    job->jobs = jobs;
    job->id = jobs->count;
    job->next_of_node = jobs->of_node[job->node];
    jobs->of_node[job->node] = job;
    *APPEND(jobs->all, jobs->count) = job;
}

static void end_all(struct jobs *jobs)
{
    on_reports(&jobs->reports, 0);
    jobs->ending = true;
    keeper_end_all(jobs->setup.keeper);
    int64_t patience_ns = (int64_t)jobs->count * BACKLOG_NS;
    while (!jobs->all_asked && !jobs->all_ended && patience_ns > 0)
        patience_ns -= loop_turn(jobs->setup.loop);
    while (!jobs->all_ended && jobs->waited_ns < GRACE_NS) {
        int64_t turn_ns = loop_turn(jobs->setup.loop);
        bool at_half_time = jobs->waited_ns < GRACE_NS / 2 && jobs->waited_ns + turn_ns >= GRACE_NS / 2;
        jobs->waited_ns += turn_ns;
        for (size_t i = 0; at_half_time && i < jobs->count; i++)
            ask_again(jobs->all[i]);
    }
    size_t stubborn = 0;
    for (size_t i = 0; i < jobs->count && !jobs->all_ended; i++) {
        struct job *job = jobs->all[i];
        if (job->state == JOB_IDLE)
            continue;
        if (stubborn++ == 0)
            warning("%s: %.200s did not end on SIGTERM, and is killed", node_name(job), job->title);
        end_job(jobs, job, 128 + SIGKILL);
    }
    if (stubborn > 1)
        warning("so are %zu more programs", stubborn - 1);
    if (!stubborn && !jobs->all_ended)
        warning("a process that had forked away did not end on SIGTERM, and is killed");
}

void jobs_measure_waits(struct jobs *jobs)
{
    if (jobs->count)
        keeper_report_waits(jobs->setup.keeper);
}

static double scenario_seconds(const struct jobs *jobs, int64_t monotonic_ns)
{
    return fmax(0, to_seconds(monotonic_ns - jobs->setup.clock->epoch_ns));
}

static void record_waits(const struct jobs *jobs)
{
    const struct processor_waits *waits = &jobs->waits.waits;
    results_processor_waits(jobs->setup.results, waits->total_ns, waits->worst_share);
    if (waits->worst_share < HARMFUL_WAIT_SHARE)
        return;
    const char *node = jobs->waits.job == NO_JOB ? "a node" : node_name(jobs->all[jobs->waits.job]);
    char name[sizeof waits->worst_name] = "";
    for (size_t i = 0; i + 1 < sizeof name && waits->worst_name[i]; i++)
        name[i] = isprint((unsigned char)waits->worst_name[i]) ? waits->worst_name[i] : '?';
    results_warn(
        jobs->setup.results,
        "the nodes' programs ran late: they waited %.1f s in all for a processor, and %s in %s waited "
        "%.0f%% of the time from %.1f s to %.1f s, which may have changed the result; use fewer nodes, "
        "an idle machine or --clock virtual",
        to_seconds(waits->total_ns), name, node, 100 * waits->worst_share,
        scenario_seconds(jobs, waits->worst_from_ns),
        fmax(scenario_seconds(jobs, waits->worst_to_ns), scenario_seconds(jobs, waits->worst_from_ns) + 1));
}

void jobs_close(struct jobs *jobs)
{
    if (!jobs)
        return;
    if (jobs->count)
        end_all(jobs);
    if (jobs->waits.kind == REPORT_WAITS)
        record_waits(jobs);
    for (size_t i = 0; i < jobs->count; i++)
        timer_cancel(jobs->setup.timers, &jobs->all[i]->kill_timer);
    watch_close(jobs->setup.loop, &jobs->reports);
    free(jobs->all);
    free(jobs->of_node);
    free(jobs);
}
