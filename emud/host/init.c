#include "emud/host/init.h"

#include "base/clock.h"
#include "base/memory.h"
#include "base/table.h"
#include "emud/host/loop.h"
#include "emud/host/namespaces.h"
#include "emud/host/order.h"
#include "emud/host/spawn.h"
#include "emud/host/system.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define ORDERS_FD 3
#define PIPE_SIZE 65536

struct init {
    struct loop loop;
    struct watch orders, children;
    struct rlimit file_limit; /* the user's, which programs get back */
    struct namespaces namespaces;
    struct table processes; /* by process id */
    struct table logs;      /* the latest of each job, while it is open */
    /* Reports wait here when the socket is full: emud may itself be waiting to send an order. */
    struct keeper_report *reports;
    size_t report_count, reports_sent;
    struct wait_sampler sampler;
    uint32_t most_starved_job;
    bool ending;
};

struct process {
    uint32_t job;
    bool signalled, ended;
    int status;
};

struct log {
    struct watch pipe;
    struct init *init;
    uint32_t job;
    int file;
    off_t room;
    bool discarding;
};

static void report(struct init *init, enum report_kind kind, uint32_t job, int status, const char *text)
{
    struct keeper_report *added = APPEND(init->reports, init->report_count);
    *added = (struct keeper_report){.kind = kind, .job = job, .status = status};
    snprintf(added->text, sizeof added->text, "%.*s", (int)sizeof added->text - 1, text);
}

static void send_reports(struct init *init)
{
    while (init->reports_sent < init->report_count &&
           send(ORDERS_FD, &init->reports[init->reports_sent], sizeof *init->reports, MSG_DONTWAIT) > 0)
        init->reports_sent++;
    if (init->reports_sent == init->report_count) {
        free(init->reports);
        init->reports = NULL;
        init->reports_sent = init->report_count = 0;
    }
    watch_for(&init->loop, &init->orders, init->reports ? EPOLLIN | EPOLLOUT : EPOLLIN);
}

static void write_log(struct log *log, const char *bytes, off_t size)
{
    while (size > 0 && !log->discarding) {
        struct error error;
        ssize_t written = log->room > 0 ? write(log->file, bytes, size < log->room ? size : log->room) : 0;
        if (written < 0) {
            error_from_system(&error, "write its log");
            report(log->init, REPORT_FAILED, log->job, 0, error.text);
        } else if (written == 0) {
            report(log->init, REPORT_LOG_FULL, log->job, 0, "");
        }
        log->discarding = written <= 0;
        log->room -= written;
        bytes += written;
        size -= written;
    }
}

static void copy_log(struct watch *pipe, uint32_t events)
{
    (void)events;
    struct log *log = CONTAINER_OF(pipe, struct log, pipe);
    char bytes[PIPE_SIZE];
    ssize_t size = read(pipe->fd, bytes, sizeof bytes);
    write_log(log, bytes, size);
    if (size != 0)
        return;
    struct log **latest = table_find(&log->init->logs, log->job);
    if (latest && *latest == log)
        table_remove(&log->init->logs, log->job);
    watch_close(&log->init->loop, pipe);
    close(log->file);
    free(log);
}

/* Takes the launch's log, and returns the end of a pipe that leads into it, or -1. */
static int open_log(struct init *init, struct launch *launch, struct error *error)
{
    int ends[2];
    struct stat file;
    if (fstat(launch->log, &file) < 0 || pipe2(ends, O_CLOEXEC) < 0) {
        error_from_system(error, "make a pipe");
        return -1;
    }
    fcntl(ends[0], F_SETFL, O_NONBLOCK);
    struct log *log = xcalloc(1, sizeof *log);
    *log = (struct log){.pipe.ready = copy_log,
                        .init = init,
                        .job = launch->job,
                        .file = launch->log,
                        .room = ((off_t)LOG_LIMIT_MIB << 20) - file.st_size};
    if (!watch_open(&init->loop, &log->pipe, ends[0], error)) {
        close(ends[1]);
        free(log);
        return -1;
    }
    launch->log = 0;
    *(struct log **)table_put(&init->logs, launch->job) = log;
    return ends[1];
}

static bool start_process(struct init *init, struct launch *launch, struct error *error)
{
    int output = launch->log ? open_log(init, launch, error) : 0;
    if (output < 0)
        return false;
    pid_t pid = namespaces_enter(&init->namespaces, launch, error)
                    ? spawn(launch, output, &init->file_limit, error)
                    : -1;
    if (output)
        close(output);
    if (pid > 0)
        *(struct process *)table_put(&init->processes, pid) = (struct process){.job = launch->job};
    return pid > 0;
}

static void report_end(struct init *init, const struct process *process)
{
    /* emud quotes the last words of a program that failed. */
    struct log **log = table_find(&init->logs, process->job);
    if (log)
        copy_log(&(*log)->pipe, 0);
    report(init, REPORT_ENDED, process->job, process->status, "");
    table_remove(&init->processes, table_key(&init->processes, process));
}

static pid_t group_of(const struct init *init, const struct process *process)
{
    return -(pid_t)table_key(&init->processes, process);
}

/* Call while the process of the latest sample is still known. */
static void note_most_starved(struct init *init)
{
    struct processor_waits *waits = &init->sampler.waits;
    if (!waits->worst_group)
        return;
    const struct process *process = table_find(&init->processes, waits->worst_group);
    init->most_starved_job = process ? process->job : NO_JOB;
    waits->worst_group = 0;
}

static void report_waits(struct init *init)
{
    wait_sampler_read_all(&init->sampler);
    note_most_starved(init);
    report(init, REPORT_WAITS, init->most_starved_job, 0, "");
    init->reports[init->report_count - 1].waits = init->sampler.waits;
}

static bool samples_waits(const struct init *init)
{
    return init->sampler.proc && !init->ending;
}

/* As waitpid(). */
static pid_t reap_one(struct init *init, int *status)
{
    siginfo_t ended = {0};
    if (waitid(P_ALL, 0, &ended, WEXITED | WNOHANG | WNOWAIT) < 0)
        return -1;
    if (!ended.si_pid)
        return 0;
    if (samples_waits(init)) {
        wait_sampler_read_last(&init->sampler, ended.si_pid);
        note_most_starved(init);
    }
    return waitpid(ended.si_pid, status, 0);
}

static void reap(struct init *init)
{
    int status;
    pid_t pid;
    while ((pid = reap_one(init, &status)) > 0) {
        struct process *process = table_find(&init->processes, pid);
        if (process) {
            process->ended = true;
            process->status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
        }
    }
    /* A shell dies of a signal at once, while its child may hold a port that the next start needs. */
    TABLE_EACH (&init->processes, struct process, process)
        if (process->ended && (!process->signalled || kill(group_of(init, process), 0) < 0))
            report_end(init, process);
    if (pid < 0 && init->ending) {
        TABLE_EACH (&init->logs, struct log *, log)
            copy_log(&(*log)->pipe, 0);
        report(init, REPORT_ALL_ENDED, 0, 0, "");
    }
}

static void on_child(struct watch *watch, uint32_t events)
{
    (void)events;
    struct signalfd_siginfo signal;
    if (read(watch->fd, &signal, sizeof signal) > 0)
        reap(CONTAINER_OF(watch, struct init, children));
}

static void carry_out(struct init *init, struct order *order)
{
    struct error error;
    switch (order->kind) {
    case ORDER_PREPARE:
        if (!namespaces_prepare(&init->namespaces, &order->launch, &error))
            report(init, REPORT_FAILED, order->launch.job, 0, error.text);
        break;
    case ORDER_LAUNCH:
        if (!start_process(init, &order->launch, &error))
            report(init, REPORT_FAILED, order->launch.job, 0, error.text);
        break;
    case ORDER_SIGNAL:
        TABLE_EACH (&init->processes, struct process, process)
            if (process->job == order->launch.job)
                process->signalled = kill(group_of(init, process), order->signal) == 0;
        break;
    case ORDER_REPORT_WAITS:
        init->most_starved_job = NO_JOB;
        if (namespaces_enter_common(&init->namespaces, &error))
            wait_sampler_open(&init->sampler);
        break;
    case ORDER_END_ALL:
        if (samples_waits(init))
            report_waits(init);
        assert(getpid() == 1); /* so -1 means the run's processes and no others */
        kill(-1, SIGTERM);
        report(init, REPORT_ALL_ASKED, 0, 0, "");
        init->ending = true;
        reap(init);
        break;
    }
}

static void on_order(struct watch *watch, uint32_t events)
{
    if (events == EPOLLOUT)
        return;
    struct init *init = CONTAINER_OF(watch, struct init, orders);
    bool complete;
    struct order *order = order_receive(watch->fd, &complete);
    if (!order)
        _exit(0);
    if (complete) {
        carry_out(init, order);
    } else {
        struct error error;
        errno = EMFILE;
        error_from_system(&error, "pass descriptors");
        report(init, REPORT_FAILED, order->launch.job, 0, error.text);
    }
    order_free(order);
}

/* Keeps nothing of emud's: no terminal, no descriptor but the socket, and no signal handler. Without a
 * handler, process 1 is deaf to the programs below it. */
static bool detach(int socket)
{
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) < 0 || setsid() < 0 || dup2(socket, ORDERS_FD) < 0)
        return false;
    closefrom(ORDERS_FD + 1);
    int null = open("/dev/null", O_RDWR);
    for (int fd = 0; fd < ORDERS_FD; fd++)
        dup2(null, fd);
    if (null > ORDERS_FD)
        close(null);
    for (int number = 1; number < NSIG; number++)
        signal(number, SIG_DFL);
    prctl(PR_SET_NAME, "emud-keeper");
    return null >= 0;
}

void init_main(int socket)
{
    struct init init = {.orders.ready = on_order,
                        .children.ready = on_child,
                        .processes = TABLE_OF(struct process),
                        .logs = TABLE_OF(struct log *)};
    getrlimit(RLIMIT_NOFILE, &init.file_limit);
    raise_descriptor_limit();
    sigset_t children;
    sigemptyset(&children);
    sigaddset(&children, SIGCHLD);
    sigprocmask(SIG_SETMASK, &children, NULL);
    struct error error;
    if (!detach(socket) || !loop_open(&init.loop, &error) ||
        !watch_open(&init.loop, &init.orders, ORDERS_FD, &error) ||
        !watch_open(&init.loop, &init.children, signalfd(-1, &children, SFD_CLOEXEC | SFD_NONBLOCK), &error))
        _exit(EXIT_BROKEN);
    for (;;) {
        loop_wait(&init.loop, samples_waits(&init) ? init.sampler.due_ns : FOREVER);
        loop_dispatch(&init.loop);
        if (samples_waits(&init) && monotonic_ns() >= init.sampler.due_ns)
            report_waits(&init);
        send_reports(&init);
    }
}
