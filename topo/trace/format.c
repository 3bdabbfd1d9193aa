#include "topo/trace/format.h"

#include "base/memory.h"

#include <stdio.h>

struct flight *reading_add_track(struct reading *reading, struct span id, int line)
{
    if (reading->trace.count == TRACE_MOST_TRACKS) {
        (void)FAIL_READING(reading, line, "more than %d drones in one file", TRACE_MOST_TRACKS);
        return NULL;
    }
    struct track *track = APPEND(reading->trace.tracks, reading->trace.count);
    track->id = xasprintf("%.*s", (int)span_length(id), id.start);
    return &track->flight;
}

struct flight *reading_add_numbered_track(struct reading *reading, size_t number, int line)
{
    char id[24];
    snprintf(id, sizeof id, "%zu", number);
    return reading_add_track(reading, span_of(id), line);
}

void reading_skip(struct reading *reading, int line, const char *reason)
{
    size_t i = 0;
    while (i + 1 < MOST_SKIP_REASONS && reading->skipped[i].count && reading->skipped[i].reason != reason)
        i++;
    if (!reading->skipped[i].count++) {
        reading->skipped[i].reason = reason;
        reading->skipped[i].first_line = line;
    }
}

bool reading_number(struct reading *reading, int line, struct span word, const char *what, double most,
                    double *value)
{
    if (!span_number(word, value))
        return FAIL_READING(reading, line, "expected a number for %s but found \"%.*s\"", what,
                            SPAN_ARGS(word));
    if (fabs(*value) > most)
        return FAIL_READING(reading, line, "%.*s is too large for %s; the limit is %g", SPAN_ARGS(word), what,
                            most);
    return true;
}
