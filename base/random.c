#include "base/random.h"

#include <math.h>

struct random random_stream(uint64_t seed, const char *consumer, uint64_t index)
{
    uint64_t state = mix64(seed + UINT64_C(0x9e3779b97f4a7c15));
    for (const char *letter = consumer; *letter; letter++)
        state = mix64(state + (unsigned char)*letter);
    return (struct random){mix64(state ^ mix64(index + 1))};
}

double random_exponential(struct random *random)
{
    return -log(1 - random_unit(random));
}

double random_normal(struct random *random)
{
    double radius = sqrt(2 * random_exponential(random)); /* Box and Muller */
    return radius * cos(2 * M_PI * random_unit(random));
}
