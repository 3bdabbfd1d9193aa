/* Quantities with units, as people write them: "250m", "2 Mbit/s", "-87dBm", "5%". Independent of locale. */
#pragma once

#include "base/error.h"

#define LIGHT_MPS 299792458.0
#define FOOT_M 0.3048

/* Each is named with what a bare number means, which is also the unit of the result. */
enum unit {
    UNIT_NONE,
    UNIT_SECONDS,
    UNIT_METRES,
    UNIT_METRES_PER_SECOND,
    UNIT_BITS_PER_SECOND,
    UNIT_HERTZ,
    UNIT_DBM,
    UNIT_DB,
    UNIT_BYTES,
    UNIT_FRACTION,
    UNIT_DEGREES,
    UNIT_JOULES,
    UNIT_WATTS,
    UNIT_PACKETS_PER_SECOND,
};

/* The result is finite. The error gives the cause but no place. */
bool quantity_parse(const char *text, enum unit unit, double *value, struct error *error);
/* The symbol of what a bare number means; "" where there is none. */
const char *unit_symbol(enum unit unit);

struct number_text {
    char text[32];
};

/* The shortest decimal that reads back as the same double. */
struct number_text number_text(double value);
