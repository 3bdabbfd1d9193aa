/* A table of signals, whose columns are found by their names. */
#include "base/memory.h"
#include "base/text.h"
#include "base/units.h"
#include "topo/signal/signal_log.h"
#include "topo/trace/cells.h"

#include <ctype.h>
#include <stdlib.h>

#define FILE_BYTES_MAX ((size_t)1 << 30)
#define TITLE_LINES_MAX 20

enum signal_column {
    SIGNAL_LATITUDE,
    SIGNAL_LONGITUDE,
    SIGNAL_BOTH_DEGREES,
    SIGNAL_HEIGHT_M,
    SIGNAL_HEIGHT_FT,
    SIGNAL_DISTANCE_M,
    SIGNAL_DISTANCE_KM,
    SIGNAL_STRENGTH,
    SIGNAL_OTHER_STRENGTH,
    SIGNAL_RETURN_STRENGTH,
    SIGNAL_PATH_LOSS,
    SIGNAL_POWER_DBM,
    SIGNAL_POWER_MW,
    SIGNAL_COLUMN_COUNT,
};

/* Names without their case and punctuation, each between spaces. */
static const char *const column_names[SIGNAL_COLUMN_COUNT] = {
    [SIGNAL_LATITUDE] = " lat latitude latdeg latitudedeg ",
    [SIGNAL_LONGITUDE] = " lon lng long longitude londeg longitudedeg ",
    [SIGNAL_BOTH_DEGREES] = " gps ",
    [SIGNAL_HEIGHT_M] = " alt altm altitude altitudem height heightm galtm ",
    [SIGNAL_HEIGHT_FT] = " altft altitudeft altitudefeet heightft galtft ",
    [SIGNAL_DISTANCE_M] = " distance distancem distm rangem ",
    [SIGNAL_DISTANCE_KM] = " distancekm distkm rangekm ",
    [SIGNAL_STRENGTH] =
        " rssi rssidb rssidbm rssi1 rssi1db rssi1dbm 1rssdb 1rssdbm signal signaldbm rxpowerdbm ",
    [SIGNAL_OTHER_STRENGTH] = " rssi2 rssi2db rssi2dbm 2rssdb 2rssdbm ",
    [SIGNAL_RETURN_STRENGTH] = " trssdb trssdbm downlinkrssidb downlinkrssidbm ",
    [SIGNAL_PATH_LOSS] = " pathloss pathlossdb ",
    [SIGNAL_POWER_DBM] = " txpowerdbm powerdbm ",
    [SIGNAL_POWER_MW] = " txpowermw powermw tpwrmw ",
};

struct signal_table {
    struct signal_log *log;
    struct place place;
    int columns[SIGNAL_COLUMN_COUNT]; /* -1 if absent */
    struct row row;
};

static enum signal_column column_named(struct text_span name)
{
    char word[64] = " ";
    size_t length = 1;
    for (const char *letter = name.start; letter < name.end && length + 2 < sizeof word; letter++)
        if (isascii(*letter) && isalnum(*letter))
            word[length++] = (char)tolower(*letter);
    word[length] = ' ';
    enum signal_column column = 0;
    while (column < SIGNAL_COLUMN_COUNT && !strstr(column_names[column], word))
        column++;
    return column == SIGNAL_COLUMN_COUNT && strstr(word, "pathlossdb ") ? SIGNAL_PATH_LOSS : column;
}

static bool has(const struct signal_table *table, enum signal_column column)
{
    return table->columns[column] >= 0;
}

/* Names that the user gave must all be known. */
static bool find_columns(struct signal_table *table, bool are_given, struct error *error)
{
    for (int column = 0; column < SIGNAL_COLUMN_COUNT; column++)
        table->columns[column] = -1;
    for (size_t i = 0; i < table->row.count; i++) {
        struct text_span name = table->row.cells[i];
        enum signal_column column = column_named(name);
        if (column < SIGNAL_COLUMN_COUNT && !has(table, column))
            table->columns[column] = (int)i;
        else if (are_given && span_length(name) && !span_is(name, "_") && !span_starts(name, "time"))
            return FAIL(
                error,
                "--columns: \"%.*s\" is unknown or stands twice; use lat, lon, alt_m, alt_ft, distance_m, "
                "rssi_dbm, rssi2_dbm, path_loss_db, tx_power_dbm, tx_power_mw, and _ for any other",
                SPAN_ARGS(name));
    }
    return true;
}

static bool has_position(const struct signal_table *table)
{
    return has(table, SIGNAL_BOTH_DEGREES) || (has(table, SIGNAL_LATITUDE) && has(table, SIGNAL_LONGITUDE));
}

static bool check_columns(struct signal_table *table, struct error *error)
{
    bool has_distance = has(table, SIGNAL_DISTANCE_M) || has(table, SIGNAL_DISTANCE_KM);
    if (!has(table, SIGNAL_STRENGTH) && !has(table, SIGNAL_PATH_LOSS))
        return FAIL_AT(error, table->place,
                       "no column of signal strength, such as rssi_dbm, 1RSS(dB) or path_loss_db; name the "
                       "columns with --columns");
    if (!has_position(table) && !has_distance)
        return FAIL_AT(
            error, table->place,
            "no columns of position, such as lat and lon, GPS or distance_m; name the columns with "
            "--columns");
    if (!has_distance && isnan(table->log->station.lat_deg))
        return FAIL_AT(error, table->place,
                       "it has positions, so say where the other end stood with --station LAT,LON,HEIGHT");
    table->log->lacks_height |= has_position(table) && !isnan(table->log->station.lat_deg) &&
                                !has(table, SIGNAL_HEIGHT_M) && !has(table, SIGNAL_HEIGHT_FT);
    return true;
}

static double number_in(const struct signal_table *table, enum signal_column column)
{
    double number;
    return cell_number(row_cell(&table->row, table->columns[column]), &number) ? number : NAN;
}

static double degrees_in(struct text_span cell)
{
    double degrees;
    return cell_degrees(cell, &degrees) ? degrees : NAN;
}

static struct geo_point read_point(const struct signal_table *table)
{
    struct text_span lat = row_cell(&table->row, table->columns[SIGNAL_LATITUDE]);
    struct text_span lon = row_cell(&table->row, table->columns[SIGNAL_LONGITUDE]);
    if (!has(table, SIGNAL_LATITUDE)) {
        struct text_span both = row_cell(&table->row, table->columns[SIGNAL_BOTH_DEGREES]);
        lat = span_next_word(&both, "");
        lon = span_next_word(&both, "");
    }
    double height_m = has(table, SIGNAL_HEIGHT_M)    ? number_in(table, SIGNAL_HEIGHT_M)
                      : has(table, SIGNAL_HEIGHT_FT) ? number_in(table, SIGNAL_HEIGHT_FT) * FOOT_M
                                                     : table->log->station.alt_m;
    return (struct geo_point){isnan(height_m) ? NAN : degrees_in(lat), degrees_in(lon), height_m};
}

static void add_row(struct signal_table *table)
{
    struct signal_row row = {
        .point = read_point(table),
        .distance_m = has(table, SIGNAL_DISTANCE_M) ? number_in(table, SIGNAL_DISTANCE_M)
                                                    : number_in(table, SIGNAL_DISTANCE_KM) * 1000,
        .signal_dbm = number_in(table, SIGNAL_STRENGTH),
        .other_dbm = number_in(table, SIGNAL_OTHER_STRENGTH),
        .return_dbm = number_in(table, SIGNAL_RETURN_STRENGTH),
        .power_dbm = has(table, SIGNAL_POWER_DBM) ? number_in(table, SIGNAL_POWER_DBM)
                                                  : 10 * log10(number_in(table, SIGNAL_POWER_MW)),
    };
    if (isnan(row.power_dbm) && (has(table, SIGNAL_POWER_DBM) || has(table, SIGNAL_POWER_MW)))
        row.signal_dbm = row.other_dbm = NAN;
    if (!has(table, SIGNAL_STRENGTH)) {
        row.signal_dbm = -number_in(table, SIGNAL_PATH_LOSS);
        row.power_dbm = 0;
    }
    signal_log_add(table->log, row);
}

static char find_delimiter(struct text_span line)
{
    for (const char *delimiter = "\t;,"; *delimiter; delimiter++)
        if (memchr(line.start, *delimiter, span_length(line)))
            return *delimiter;
    return ' ';
}

static bool is_header(const struct row *row)
{
    double number;
    for (size_t i = 0; i < row->count; i++)
        if (cell_number(row->cells[i], &number))
            return false;
    return true;
}

/* Title lines may come first. Without a line that names a signal, it is the first. */
static struct text_span find_header(struct signal_table *table, struct text_span first)
{
    struct lines lines = {first.start, 0};
    for (struct text_span line; lines.number < TITLE_LINES_MAX && lines_next(&lines, &line);)
        if (rows_next(&(struct rows){line.start, 0, find_delimiter(line)}, &table->row) &&
            find_columns(table, false, NULL) && (has(table, SIGNAL_STRENGTH) || has(table, SIGNAL_PATH_LOSS)))
            return line;
    return first;
}

static bool read_rows(struct signal_table *table, const struct text *text, struct error *error)
{
    struct text_span first = first_statement((struct text_span){text->bytes, text->bytes + text->size});
    if (!span_length(first))
        return FAIL_AT(error, table->place, "the file is empty");
    first = find_header(table, first);
    struct rows rows = {first.start, 0, find_delimiter(first)}, start = rows;
    table->place.line = 1;
    for (const char *letter = text->bytes; letter < first.start; letter++)
        table->place.line += *letter == '\n';
    if (!rows_next(&rows, &table->row))
        return FAIL_AT(error, table->place, "the file is empty");
    if (table->log->columns) {
        rows = is_header(&table->row) ? rows : start;
        if (!rows_next(&(struct rows){table->log->columns, 0, ','}, &table->row))
            return FAIL(error, "--columns: the list is empty");
    }
    if (!find_columns(table, table->log->columns, error) || !check_columns(table, error))
        return false;
    while (rows_next(&rows, &table->row))
        add_row(table);
    return true;
}

bool signal_table_read(struct signal_log *log, const char *path, struct error *error)
{
    struct text text;
    if (!text_load(path, FILE_BYTES_MAX, &text, error))
        return false;
    struct signal_table *table = xcalloc(1, sizeof *table);
    table->log = log;
    table->place.file = path;
    bool read = read_rows(table, &text, error);
    free(table);
    free(text.bytes);
    return read;
}
