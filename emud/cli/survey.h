/* A scenario's world and radios with no traffic, for looking at its links. */
#pragma once

#include "emud/scenario/scenario.h"
#include "topo/radio/medium.h"

struct survey {
    const struct scenario *scenario;
    struct timers timers;
    struct world *world;
    struct medium *medium;
    size_t events_done;
};

/* It must not move until it is closed. */
void survey_open(struct survey *survey, const struct scenario *scenario, enum radio_index radio);
/* Moves on to that time, carrying out the events on the way. */
void survey_advance(struct survey *survey, int64_t time_ns);
void survey_close(struct survey *survey);
