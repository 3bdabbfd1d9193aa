/* The kernel's counts of packets that it dropped because someone did not take them in time. */
#pragma once

#include <stdint.h>

/* In the present network namespace: by UDP sockets, and on the way out of devices. */
uint64_t socket_overflows(void);
uint64_t device_overflows(void);
/* On the whole host: by the queues in which packets wait for a processor. */
uint64_t backlog_overflows(void);
