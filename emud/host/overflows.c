#include "emud/host/overflows.h"

#include <inttypes.h>
#include <stdio.h>

/* The sum of what `format` finds on the file's lines. */
static uint64_t sum_counters(const char *path, const char *format)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return 0;
    uint64_t sum = 0, count;
    for (char line[1024]; fgets(line, sizeof line, file);)
        sum += sscanf(line, format, &count) == 1 ? count : 0;
    fclose(file);
    return sum;
}

uint64_t socket_overflows(void)
{
    return sum_counters("/proc/thread-self/net/snmp", "Udp: %*u %*u %*u %*u %" SCNu64);
}

uint64_t device_overflows(void)
{
    return sum_counters("/proc/thread-self/net/dev",
                        "%*[^:]: %*u %*u %*u %*u %*u %*u %*u %*u %*u %*u %*u %" SCNu64);
}

uint64_t backlog_overflows(void)
{
    return sum_counters("/proc/thread-self/net/softnet_stat", "%*x %" SCNx64);
}
