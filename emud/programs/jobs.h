/* The processes that emud runs in the nodes, from their start to their end. A job lives inside its owner and
 * must not move until jobs_close(). */
#pragma once

#include "emud/host/keeper.h"
#include "emud/host/loop.h"
#include "emud/host/network.h"
#include "emud/host/supervisor.h"
#include "emud/host/wall_clock.h"
#include "emud/results/results.h"

/* All of it is borrowed. */
struct jobs_setup {
    const struct scenario *scenario;
    struct results *results;
    struct timers *timers;
    const struct world *world;
    const struct wall_clock *clock;
    struct loop *loop;
    const struct network *network;
    struct keeper *keeper;
    const struct supervisor *supervisor;
};

enum job_state {
    JOB_IDLE,
    JOB_RUNNING,
    JOB_STOPPING, /* because its node went down */
};

struct job {
    /* The owner sets these. */
    uint32_t node;
    const char *title; /* for messages */
    char log[24];      /* a file in the node's folder */
    bool follows_power;
    bool routes; /* so if it has to be killed it had hung, and the run is broken */
    /* Calls job_launch(). */
    bool (*start)(struct job *job, struct error *error);
    /* Optional: the process has ended, and `asked` if we told it to. */
    void (*ended)(struct job *job, int status, bool asked);

    struct jobs *jobs;
    struct job *next_of_node;
    uint32_t id;
    enum job_state state;
    bool suspended; /* it starts again when the node is up and the old process has gone */
    struct timer kill_timer;
};

/* NULL on error. */
struct jobs *jobs_open(const struct jobs_setup *setup, struct error *error);
/* Ends every process with SIGTERM, and serves the loop until they have gone or had their time. Does nothing
 * to NULL. */
void jobs_close(struct jobs *jobs);
/* From now on, counts how long the processes wait for a processor. jobs_close() gives that to the results. */
void jobs_measure_waits(struct jobs *jobs);
/* Stops the node's running jobs that follow its power, or starts them again. */
void jobs_power(struct jobs *jobs, uint32_t node, bool up);

void job_add(struct jobs *jobs, struct job *job);
/* A failure breaks the run. */
void job_begin(struct job *job);
/* Adds the job's node and log to the launch, and carries it out. */
bool job_launch(struct job *job, struct launch launch, struct error *error);
/* Makes the node's folder and namespaces ahead of a launch like this one. */
bool job_prepare(struct job *job, struct launch launch, struct error *error);
/* Signals the job's process group. */
void job_signal(const struct job *job, int signal);
/* Breaks the run, quoting the end of the job's log. */
void job_break_run(const struct job *job, int status);
