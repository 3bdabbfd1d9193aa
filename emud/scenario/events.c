#include "emud/scenario/loader.h"

struct event_settings {
    const char *name;
    int64_t at_ns;
    const struct value *nodes;
    enum event_action action;
};

#define AT(field) offsetof(struct event_settings, field)
const struct option_spec event_keys[] = {
    {"name", OPTION_TEXT, AT(name), .help = "for --set and sweeps"},
    {"at", OPTION_TIME, AT(at_ns), NULL, "when it happens", ANY_TIME, .required = true},
    {"node", OPTION_VALUE, AT(nodes), .help = "a node, a group, or a list of them", .required = true},
    {"do", OPTION_CHOICE, AT(action), .help = "what happens to the node",
     .choices = (const char *const[]){"down", "up", "restart", NULL}, .required = true},
    {0},
};

static bool load_entry(struct scenario *scenario, const struct value *entry, struct error *error)
{
    struct event_settings settings;
    if (!options_read(event_keys, &settings, entry, "an event", error))
        return false;
    uint32_t *nodes;
    size_t count;
    bool sound = names_resolve_all(scenario, settings.nodes, &nodes, &count, error);
    if (sound && scenario->event_count + count > EVENTS_MAX)
        sound = FAIL_AT(error, entry->place, "too many events: the limit is %d", EVENTS_MAX);
    if (sound && settings.at_ns > scenario->duration_ns)
        warn_after_end(scenario, entry->place, "the event", settings.at_ns);
    for (size_t i = 0; sound && i < count; i++) {
        struct scenario_event event = {settings.at_ns, nodes[i], settings.action,
                                       (uint32_t)scenario->event_count};
        *APPEND(scenario->events, scenario->event_count) = event;
    }
    free(nodes);
    return sound;
}

static int compare_events(const void *first, const void *second)
{
    const struct scenario_event *a = first, *b = second;
    if (a->at_ns != b->at_ns)
        return a->at_ns < b->at_ns ? -1 : 1;
    return (a->order > b->order) - (a->order < b->order);
}

bool load_events(struct scenario *scenario, const struct value *entries, struct error *error)
{
    for (size_t i = 0; i < value_list_count(entries); i++)
        if (!load_entry(scenario, value_list_at(entries, i), error))
            return false;
    if (scenario->events)
        qsort(scenario->events, scenario->event_count, sizeof *scenario->events, compare_events);
    return true;
}
