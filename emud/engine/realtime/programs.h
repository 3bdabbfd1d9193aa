/* Unmodified programs in the nodes: the commands under `run:`, and outside routing daemons. */
#pragma once

#include "emud/engine/realtime/jobs.h"

/* Fails if a daemon is not installed. */
bool programs_open(struct realtime *realtime, struct error *error);
/* Starts those that start with their node, and sets the times of the others. */
void programs_start(struct realtime *realtime);
void programs_close(struct realtime *realtime);

/* As job_launch(), with all that a program in the node expects: its host name, hosts file, folder and
 * variables. */
bool programs_launch(struct job *job, struct launch launch, struct error *error);
