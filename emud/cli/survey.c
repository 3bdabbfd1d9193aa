#include "emud/cli/survey.h"

void survey_open(struct survey *survey, const struct scenario *scenario, enum radio_index radio)
{
    *survey = (struct survey){.scenario = scenario};
    survey->world = world_new(&scenario->world, &survey->timers, (struct world_hooks){0});
    survey->medium = medium_new(survey->world, radio, &scenario->radios[radio], (struct medium_hooks){0});
}

void survey_advance(struct survey *survey, int64_t time_ns)
{
    const struct scenario *scenario = survey->scenario;
    for (; survey->events_done < scenario->event_count; survey->events_done++) {
        const struct scenario_event *event = &scenario->events[survey->events_done];
        if (event->at_ns > time_ns)
            break;
        timers_run(&survey->timers, event->at_ns);
        world_set_up(survey->world, event->node, event->action != ACTION_DOWN);
    }
    timers_run(&survey->timers, time_ns);
}

void survey_close(struct survey *survey)
{
    medium_finish(survey->medium);
    medium_free(survey->medium);
    world_free(survey->world);
    timers_free(&survey->timers);
}
