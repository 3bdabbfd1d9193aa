#include "base/units.h"

#include "base/memory.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"
#define EXPONENT_LIMIT 9999

/* A suffix scales by a power of ten, applied to the decimal text so that "2.437GHz" is exact, and then by
 * `factor`, if there is one. */
struct suffix {
    const char *text;
    int power;
    double factor;
};

struct dimension {
    const char *symbol;
    const char *noun;
    const char *example;
    const struct suffix *suffixes;
};

#define SUFFIXES(...) ((const struct suffix[]){__VA_ARGS__, {0}})

/* clang-format off */
static const struct dimension dimensions[] = {
    [UNIT_NONE] = {"", "a number", "2.5, with no unit", SUFFIXES({"", 0, 0})},
    [UNIT_SECONDS] = {"s", "a time", "30s, in ns, us, ms, s, min, h or d",
        SUFFIXES({"s", 0, 0}, {"sec", 0, 0}, {"ms", -3, 0}, {"us", -6, 0}, {"µs", -6, 0}, {"μs", -6, 0},
                 {"ns", -9, 0}, {"min", 0, 60}, {"h", 0, 3600}, {"d", 0, 86400})},
    [UNIT_METRES] = {"m", "a distance", "250m, in mm, cm, m, km or ft",
        SUFFIXES({"m", 0, 0}, {"km", 3, 0}, {"cm", -2, 0}, {"mm", -3, 0}, {"ft", 0, 0.3048})},
    [UNIT_METRES_PER_SECOND] = {"m/s", "a speed", "15m/s, in m/s, km/h, kn or mph",
        SUFFIXES({"m/s", 0, 0}, {"mps", 0, 0}, {"km/h", 0, 1 / 3.6}, {"kph", 0, 1 / 3.6},
                 {"kn", 0, 1852.0 / 3600}, {"kt", 0, 1852.0 / 3600}, {"mph", 0, 0.44704})},
    [UNIT_BITS_PER_SECOND] = {"bps", "a bit rate", "6Mbps, in bps, kbps, Mbps, Gbps or bit/s",
        SUFFIXES({"bps", 0, 0}, {"kbps", 3, 0}, {"Kbps", 3, 0}, {"Mbps", 6, 0}, {"Gbps", 9, 0},
                 {"bit/s", 0, 0}, {"kbit/s", 3, 0}, {"Kbit/s", 3, 0}, {"Mbit/s", 6, 0}, {"Gbit/s", 9, 0},
                 {"b/s", 0, 0}, {"kb/s", 3, 0}, {"Mb/s", 6, 0}, {"Gb/s", 9, 0}, {"kbit", 3, 0},
                 {"Mbit", 6, 0}, {"Gbit", 9, 0}, {"B/s", 0, 8}, {"kB/s", 3, 8}, {"MB/s", 6, 8})},
    [UNIT_HERTZ] = {"Hz", "a frequency", "2.437GHz, in Hz, kHz, MHz or GHz",
        SUFFIXES({"Hz", 0, 0}, {"kHz", 3, 0}, {"MHz", 6, 0}, {"GHz", 9, 0})},
    [UNIT_DBM] = {"dBm", "a power", "20dBm, in dBm, or above zero in mW or W", SUFFIXES({"dBm", 0, 0})},
    [UNIT_DB] = {"dB", "a gain or loss", "7dB", SUFFIXES({"dB", 0, 0}, {"dBi", 0, 0})},
    [UNIT_BYTES] = {"B", "a size", "512B, in B, kB, MB, KiB or MiB",
        SUFFIXES({"B", 0, 0}, {"bytes", 0, 0}, {"kB", 3, 0}, {"KB", 3, 0}, {"MB", 6, 0}, {"GB", 9, 0},
                 {"KiB", 0, 0x1p10}, {"MiB", 0, 0x1p20}, {"GiB", 0, 0x1p30})},
    [UNIT_FRACTION] = {"", "a fraction", "0.05 or 5%", SUFFIXES({"%", -2, 0})},
    [UNIT_DEGREES] = {"deg", "an angle", "90deg, in deg or rad",
        SUFFIXES({"deg", 0, 0}, {"°", 0, 0}, {"rad", 0, 180 / M_PI})},
    [UNIT_JOULES] = {"J", "an energy", "100J, in nJ, uJ, mJ, J, kJ, mWh or Wh",
        SUFFIXES({"J", 0, 0}, {"nJ", -9, 0}, {"uJ", -6, 0}, {"mJ", -3, 0}, {"kJ", 3, 0}, {"mWh", -3, 3600},
                 {"Wh", 0, 3600})},
    [UNIT_WATTS] = {"W", "a power", "1.5W, in uW, mW, W or kW",
        SUFFIXES({"W", 0, 0}, {"mW", -3, 0}, {"uW", -6, 0}, {"kW", 3, 0})},
    [UNIT_PACKETS_PER_SECOND] = {"pps", "a packet rate", "10pps, in pps or kpps",
        SUFFIXES({"pps", 0, 0}, {"kpps", 3, 0}, {"Hz", 0, 0})},
};
/* clang-format on */

const char *unit_symbol(enum unit unit)
{
    return dimensions[unit].symbol;
}

/* The length of the sign, digits and decimal point that start the text; 0 if they hold no digit. */
static size_t mantissa_length(const char *text)
{
    size_t sign = *text == '+' || *text == '-';
    size_t whole = strspn(text + sign, DIGITS);
    size_t point = text[sign + whole] == '.';
    size_t fraction = strspn(text + sign + whole + point, DIGITS);
    return whole + fraction ? sign + whole + point + fraction : 0;
}

static const char *read_exponent(const char *text, long *exponent)
{
    *exponent = 0;
    if ((*text != 'e' && *text != 'E') || !strspn(text + 1 + (text[1] == '+' || text[1] == '-'), DIGITS))
        return text;
    char *end;
    *exponent = lrint(fmax(-EXPONENT_LIMIT, fmin(EXPONENT_LIMIT, (double)strtol(text + 1, &end, 10))));
    return end;
}

static const struct suffix *find_suffix(const char *text, enum unit unit)
{
    static const struct suffix bare = {"", 0, 0};
    text += strspn(text, " ");
    size_t length = strlen(text);
    while (length && text[length - 1] == ' ')
        length--;
    if (!length)
        return &bare;
    for (const struct suffix *suffix = dimensions[unit].suffixes; suffix->text; suffix++)
        if (strlen(suffix->text) == length && !strncmp(suffix->text, text, length))
            return suffix;
    return NULL;
}

static bool read_scaled(const char *text, enum unit unit, double *value)
{
    text += strspn(text, " ");
    size_t length = mantissa_length(text);
    long exponent;
    const struct suffix *suffix = length ? find_suffix(read_exponent(text + length, &exponent), unit) : NULL;
    if (!suffix)
        return false;
    char *decimal = xasprintf("%.*se%ld", (int)length, text, exponent + suffix->power);
    *value = strtod(decimal, NULL) * (suffix->factor != 0 ? suffix->factor : 1);
    free(decimal);
    return true;
}

bool quantity_parse(const char *text, enum unit unit, double *value, struct error *error)
{
    double number;
    if (!read_scaled(text, unit, &number)) {
        if (unit != UNIT_DBM || !read_scaled(text, UNIT_WATTS, &number) || number <= 0)
            return FAIL(error, "\"%.60s\" is not %s, such as %s", text, dimensions[unit].noun,
                        dimensions[unit].example);
        number = 10 * log10(number) + 30;
    }
    if (!isfinite(number))
        return FAIL(error, "\"%.60s\" is too large", text);
    *value = number;
    return true;
}

struct number_text number_text(double value)
{
    struct number_text number;
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(number.text, sizeof number.text, "%.*g", digits, value);
        if (strtod(number.text, NULL) == value)
            break;
    }
    return number;
}
