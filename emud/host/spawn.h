/* The keeper's fork and exec. */
#pragma once

#include "emud/host/keeper.h"

#include <sys/resource.h>

/* Starts the program in the present namespaces and a process group of its own; -1 on error. `output` is its
 * standard output and error, where the launch gives none. A failure after the fork is written there, and the
 * process exits with 127. */
pid_t spawn(const struct launch *launch, int output, const struct rlimit *file_limit, struct error *error);
