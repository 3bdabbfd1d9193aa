/* Flies every combination of a sweep file with every seed, and writes tables and charts. */
#pragma once

#include "emud/sweep/job.h"
#include "emud/sweep/plan.h"

struct sweep_request {
    struct plan_request plan;
    const char *out; /* NULL for a folder under runs/ */
    unsigned jobs;   /* 0 for as many as suit the engine */
    bool slurm, check_only, quiet;
    fly_function *fly;
};

/* Returns the exit status. If the sweep could not be carried out, the error has text. */
int sweep_run(const struct sweep_request *request, struct error *error);
