/* The keeper: a small process that is process 1 of the run's PID namespace and the parent of every program
 * in the nodes. It dies with emud, however emud dies, and the kernel then kills the whole namespace, programs
 * that forked away included. It also takes forking and logging off emud's clock. */
#pragma once

#include "base/error.h"
#include "emud/host/waits.h"

#include <stdint.h>
#include <sys/types.h>

#define LAUNCH_FILES_MAX 5
#define HOSTS_PARTS 3
#define LOG_LIMIT_MIB 64
#define NO_JOB UINT32_MAX

struct keeper {
    pid_t pid;
    int socket; /* readable when there are reports */
};

struct file_part {
    off_t start, end;
};

struct launch {
    uint32_t job; /* the caller's name for the process */
    uint32_t node;
    int netns;
    /* With a host name, the process also joins the node's own UTS, mount and IPC namespaces, which the first
     * such launch makes: see namespaces.h. Its working folder is then `folder`. */
    const char *hostname, *folder, *scenario_folder;
    int hosts;
    struct file_part hosts_parts[HOSTS_PARTS];              /* which make up the node's /etc/hosts */
    const char *const *shared_paths, *const *private_paths; /* see node_files.h; each ends with NULL */
    bool shares_ipc;
    const char *const *arguments; /* the first is a path; ends with NULL */
    const char *const *variables; /* "NAME=value", added to emud's own; ends with NULL */
    bool as_caller;               /* as the user who called sudo */
    int log;                      /* takes the output that `files` does not, up to LOG_LIMIT_MIB */
    int files[LAUNCH_FILES_MAX];  /* its descriptors from 0 on; 0 for /dev/null, the log, or none */
};

enum report_kind {
    REPORT_ENDED,     /* status: as a shell gives it, 128 + n for signal n */
    REPORT_FAILED,    /* the job could not start, or its log cannot be written; text: why */
    REPORT_LOG_FULL,  /* the rest of the job's output is discarded */
    REPORT_WAITS,     /* waits: so far; job: that of the worst, or NO_JOB */
    REPORT_ALL_ASKED, /* after keeper_end_all(): every process has had its SIGTERM */
    REPORT_ALL_ENDED, /* after keeper_end_all(): no process is left */
    REPORT_GONE,      /* the keeper itself has died */
};

struct keeper_report {
    enum report_kind kind;
    uint32_t job;
    int status;
    char text[244];
    struct processor_waits waits;
};

/* Call while this process has one thread. A zeroed keeper may be stopped. */
bool keeper_start(struct keeper *keeper, struct error *error);
/* Kills every process that is left, and waits for that. */
void keeper_stop(struct keeper *keeper);

/* Only makes the namespaces of such a launch, so that it will be quick. */
bool keeper_prepare(struct keeper *keeper, const struct launch *launch, struct error *error);
/* Returns at once; the descriptors stay the caller's. */
bool keeper_launch(struct keeper *keeper, const struct launch *launch, struct error *error);
/* Signals the job's process group. The job has then ended only once the whole group has. */
void keeper_signal(struct keeper *keeper, uint32_t job, int signal);
/* From now until keeper_end_all(), reports how long the processes wait for a processor, if that can be known.
 */
void keeper_report_waits(struct keeper *keeper);
/* Sends SIGTERM to every process of the run. */
void keeper_end_all(struct keeper *keeper);
/* False if no report is waiting. */
bool keeper_read(struct keeper *keeper, struct keeper_report *report);
