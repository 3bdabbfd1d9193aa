/* The subtitles that DJI drones write beside a video. Models differ:
 *   [latitude: 47.1] [longitude: 8.2] [rel_alt: 1.3 abs_alt: 432.8]
 *   GPS(8.2,47.1,16) BAROMETER:1.9       the longitude first, and then the number of satellites
 *   GPS (8.2, 47.1, 18), D 49.2m, H 45.6m
 *   GPS(47.1,8.2,0.0M) BAROMETER:0.3M    the latitude first, where the third is an altitude */
#include "base/memory.h"
#include "base/units.h"
#include "topo/trace/date.h"
#include "topo/trace/vehicle_log.h"

#include <ctype.h>

#define ARROW "-->"
#define SEPARATORS "[](),:<>"

enum srt_order {
    ORDER_UNKNOWN,
    LATITUDE_FIRST,
    LONGITUDE_FIRST,
};

struct subtitle {
    struct logged_fix fix;
    enum srt_order likely_order; /* of a pair, which is kept as if the latitude came first */
    double date_s;
};

static const struct {
    const char *key;
    size_t offset;
} keys[] = {
    {"latitude", offsetof(struct logged_fix, lat_deg)},
    {"longitude", offsetof(struct logged_fix, lon_deg)},
    {"longtitude", offsetof(struct logged_fix, lon_deg)},
    {"abs_alt", offsetof(struct logged_fix, altitude_m)},
    {"altitude", offsetof(struct logged_fix, altitude_m)},
    {"rel_alt", offsetof(struct logged_fix, height_m)},
    {"barometer", offsetof(struct logged_fix, height_m)},
    {"hb", offsetof(struct logged_fix, height_m)},
    {"h", offsetof(struct logged_fix, height_m)},
};

/* A number, perhaps of metres or feet; NAN if the word is not. */
static double read_value(struct text_span word, bool *has_unit)
{
    struct text_span unit = {word.end, word.end};
    while (unit.start > word.start && isalpha((unsigned char)unit.start[-1]))
        unit.start--;
    double value;
    *has_unit = span_length(unit);
    if (!span_number((struct text_span){word.start, unit.start}, &value))
        return NAN;
    if (span_is(unit, "ft"))
        return value * FOOT_M;
    return !*has_unit || span_is(unit, "m") ? value : NAN;
}

static void read_pair(struct text_span rest, struct subtitle *subtitle)
{
    bool has_unit;
    subtitle->fix.lat_deg = read_value(span_next_word(&rest, SEPARATORS), &has_unit);
    subtitle->fix.lon_deg = read_value(span_next_word(&rest, SEPARATORS), &has_unit);
    double third = read_value(span_next_word(&rest, SEPARATORS), &has_unit);
    subtitle->likely_order = has_unit ? LATITUDE_FIRST : LONGITUDE_FIRST;
    if (has_unit && third != 0)
        subtitle->fix.altitude_m = third;
}

/* The camera's date, as 2024-03-15 10:00:00.123 or 2024.3.15 10:00:00,123,456. */
static void read_date(struct text_span text, struct subtitle *subtitle)
{
    struct date date;
    struct text_span rest = text;
    span_next_word(&rest, "");
    text.end = span_next_word(&rest, ",").end;
    if (span_starts(rest, ","))
        text.end = span_next_word(&rest, ",").end;
    if (date_parse(text, false, &date) && date.has_day && date.has_time)
        subtitle->date_s = to_seconds(date.time_ns);
}

static void read_caption(struct text_span line, struct subtitle *subtitle)
{
    for (struct text_span word; span_length(word = span_next_word(&line, SEPARATORS));) {
        if (span_is(word, "GPS") || (span_is(word, "RTK") && !subtitle->likely_order))
            read_pair(line, subtitle);
        else if (span_starts(word, "20") && span_length(word) >= 8 && strchr(".-", word.start[4]))
            read_date((struct text_span){word.start, line.end}, subtitle);
        for (size_t i = 0; i < COUNT_OF(keys) && !is_digit(*word.start); i++) {
            bool has_unit;
            if (span_is(word, keys[i].key))
                *(double *)((char *)&subtitle->fix + keys[i].offset) =
                    read_value(span_next_word(&line, SEPARATORS), &has_unit);
        }
    }
}

/* The start of "00:00:01,000 --> 00:00:02,000". */
static bool read_cue(struct text_span line, int64_t *time_ns)
{
    const char *arrow = memmem(line.start, span_length(line), ARROW, strlen(ARROW));
    struct date date;
    if (!arrow || !date_parse((struct text_span){line.start, arrow}, false, &date) || date.has_day)
        return false;
    *time_ns = date.time_ns;
    return true;
}

static bool next_subtitle(struct lines *lines, struct subtitle *subtitle)
{
    struct text_span line;
    *subtitle = (struct subtitle){.fix = {0, NAN, NAN, NAN, NAN}};
    do {
        if (!lines_next(lines, &line))
            return false;
    } while (!read_cue(line, &subtitle->fix.time_ns));
    for (struct lines ahead = *lines;
         lines_next(&ahead, &line) && !memmem(line.start, span_length(line), ARROW, strlen(ARROW));
         *lines = ahead)
        read_caption(line, subtitle);
    return true;
}

/* The user's word settles it, or else a number that cannot be a latitude. */
static bool find_order(struct reading *reading, enum srt_order *order)
{
    const struct value *columns = reading->config->columns;
    if (columns) {
        const char *first =
            columns->kind == VALUE_LIST && columns->count ? columns->items->text : columns->text;
        struct text_span name = span_trim(span_of(first ? first : ""));
        *order = span_starts(name, "lat") ? LATITUDE_FIRST : LONGITUDE_FIRST;
        if (!span_starts(name, "lat") && !span_starts(name, "lon"))
            return FAIL_READING(reading, 0, "for subtitles, columns is lat,lon or lon,lat");
        return true;
    }
    struct lines lines = {.next = reading->text.start};
    *order = ORDER_UNKNOWN;
    for (struct subtitle subtitle; next_subtitle(&lines, &subtitle);) {
        double first = fabs(subtitle.fix.lat_deg), second = fabs(subtitle.fix.lon_deg);
        if (!(first + second > 0))
            continue;
        if (subtitle.likely_order && (first > 90) != (second > 90))
            *order = first > 90 ? LONGITUDE_FIRST : LATITUDE_FIRST;
        break;
    }
    return true;
}

static bool read_srt(struct reading *reading)
{
    enum srt_order known;
    if (!find_order(reading, &known))
        return false;
    struct vehicle_log log = {0};
    struct lines lines = {.next = reading->text.start};
    for (struct subtitle subtitle; next_subtitle(&lines, &subtitle);) {
        struct logged_fix fix = subtitle.fix;
        bool swapped = subtitle.likely_order && (known ? known : subtitle.likely_order) == LONGITUDE_FIRST;
        if (swapped) {
            fix.lat_deg = subtitle.fix.lon_deg;
            fix.lon_deg = subtitle.fix.lat_deg;
        }
        if (subtitle.likely_order && !log.sources[SOURCE_GPS].name)
            log.sources[SOURCE_GPS].name = swapped ? "longitude first; columns can change that"
                                                   : "latitude first; columns can change that";
        vehicle_log_add_fix(&log, SOURCE_GPS, fix);
        vehicle_log_set_date(&log, fix.time_ns, subtitle.date_s);
    }
    bool read = vehicle_logs_fly(reading, &log, 1);
    vehicle_log_free(&log);
    return read;
}

static bool recognise_srt(struct text_span text)
{
    struct lines lines = {.next = text.start};
    int64_t time_ns;
    for (struct text_span line; lines.number < 10 && lines_next(&lines, &line);)
        if (read_cue(line, &time_ns))
            return true;
    return false;
}

const struct trace_format srt_format = {"DJI subtitles", recognise_srt, read_srt, .takes_speed = true,
                                        .takes_columns = true};
