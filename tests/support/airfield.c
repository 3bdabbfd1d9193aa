#include "tests/support/airfield.h"

#include "base/memory.h"
#include "emud/scenario/document.h"
#include "tests/support/unit.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool read_radio(const char *text, struct value *settings, struct radio_config *config, struct error *error)
{
    char *map = xasprintf("{%s}", text);
    *settings = (struct value){0};
    *config = (struct radio_config){0};
    bool parsed = document_parse(map, strlen(map), (struct place){"test.yaml", 1, 1}, settings, error);
    free(map);
    return parsed && options_read(radio_options, config, settings, "radio", error) &&
           radio_resolve(config, settings, error);
}

struct airfield *airfield_new(const char *format, ...)
{
    char text[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof(text), format, arguments);
    va_end(arguments);
    struct airfield *field = xcalloc(1, sizeof(*field));
    struct error error;
    if (!read_radio(text, &field->settings, &field->config, &error))
        fail_msg("%s", error.text);
    field->spec =
        (struct world_spec){1, 100 * MILLISECOND, .drones = field->drones, .jammers = field->jammers};
    return field;
}

void airfield_free(struct airfield *field)
{
    field->saturated = false;
    medium_finish(airfield_medium(field));
    assert_int_equal(field->ended, field->accepted);
    assert_int_equal(medium_totals(field->medium)->receptions, field->delivery_count);
    medium_free(field->medium);
    world_free(field->world);
    assert_int_equal(timers_next_ns(&field->timers), FOREVER);
    timers_free(&field->timers);
    for (size_t i = 0; i < COUNT_OF(field->flights); i++)
        flight_free(&field->flights[i]);
    value_free(&field->settings);
    free(field);
}

struct drone_spec *airfield_add(struct airfield *field, double x_m, double y_m, double z_m)
{
    size_t index = field->spec.drone_count++;
    flight_add(&field->flights[index], 0, (struct vec3){x_m, y_m, z_m});
    field->drones[index] = (struct drone_spec){&field->flights[index], 10, INFINITY, NAN};
    return &field->drones[index];
}

struct jammer_spec *airfield_add_jammer(struct airfield *field, double x_m, double y_m, double z_m)
{
    size_t index = field->spec.jammer_count++;
    struct flight *flight = &field->flights[AIRFIELD_DRONES + index];
    flight_add(flight, 0, (struct vec3){x_m, y_m, z_m});
    field->jammers[index] = (struct jammer_spec){flight, NAN, NAN, 0, FOREVER, 1, SECOND, 1 << RADIO_DATA};
    return &field->jammers[index];
}

static void on_deliver(void *context, const struct frame *frame, uint32_t receiver, double signal_dbm,
                       double rate_bps)
{
    struct airfield *field = context;
    assert_int_equal(frame->bytes[frame->size - 1], (uint8_t)frame->token);
    assert_true(world_is_up(field->world, receiver));
    field->received[receiver]++;
    field->heard_from[frame->from]++;
    field->last_delivery_ns = field->timers.now_ns;
    if (field->delivery_count < AIRFIELD_LOG)
        field->deliveries[field->delivery_count] = (struct airfield_delivery){
            field->timers.now_ns, frame->from, receiver, frame->token, signal_dbm, rate_bps};
    field->delivery_count++;
}

static void on_done(void *context, const struct frame *frame, enum drop_reason outcome, unsigned attempts)
{
    struct airfield *field = context;
    field->ended++;
    field->outcomes[outcome]++;
    field->attempts += attempts;
    field->last_end_ns = field->timers.now_ns;
    if (field->saturated)
        airfield_send(field, frame->from, frame->to, frame->size);
}

static void on_air(void *context, const struct air_frame *air)
{
    struct airfield *field = context;
    if (field->airing_count < AIRFIELD_LOG)
        field->airings[field->airing_count] = (struct airfield_airing){field->timers.now_ns, *air};
    field->airing_count++;
}

static void on_battery_empty(void *context, uint32_t drone)
{
    struct airfield *field = context;
    assert_int_equal(field->emptied_ns[drone], 0);
    field->emptied_ns[drone] = field->timers.now_ns;
}

struct medium *airfield_medium(struct airfield *field)
{
    if (!field->medium) {
        field->world = world_new(&field->spec, &field->timers, (struct world_hooks){field, on_battery_empty});
        field->medium = medium_new(field->world, RADIO_DATA, &field->config,
                                   (struct medium_hooks){field, on_deliver, on_done, on_air, NULL});
    }
    return field->medium;
}

enum drop_reason airfield_send(struct airfield *field, uint32_t from, uint32_t to, unsigned size)
{
    uint8_t bytes[ETHERNET_HEADER_SIZE + RADIO_MTU_MAX];
    struct frame frame = {from, to, field->tokens++, .size = (uint16_t)size, .bytes = bytes};
    memset(bytes, (uint8_t)frame.token, size);
    unsigned calls = field->ended + field->delivery_count + field->airing_count;
    enum drop_reason refusal = medium_send(airfield_medium(field), &frame);
    assert_int_equal(field->ended + field->delivery_count + field->airing_count, calls);
    field->accepted += refusal == DROP_NONE;
    return refusal;
}

void airfield_run(struct airfield *field, int64_t span_ns)
{
    airfield_medium(field);
    timers_run(&field->timers, field->timers.now_ns + span_ns);
}

double airfield_share(struct airfield *field, uint32_t from, uint32_t to, uint32_t receiver, unsigned frames,
                      int64_t gap_ns)
{
    unsigned before = field->received[receiver];
    for (unsigned i = 0; i < frames; i++) {
        airfield_send(field, from, to, 1000);
        airfield_run(field, gap_ns);
    }
    return (double)(field->received[receiver] - before) / frames;
}

struct link airfield_link(struct airfield *field, uint32_t from, uint32_t to)
{
    size_t count;
    const struct link *links = medium_links(airfield_medium(field), from, &count);
    for (size_t i = 0; i < count; i++)
        if (links[i].to == to)
            return links[i];
    return (struct link){0};
}

uint64_t airfield_lost(struct airfield *field, enum drop_reason reason)
{
    return medium_totals(airfield_medium(field))->lost[reason];
}
