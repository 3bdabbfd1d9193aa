#include "base/wire.h"

#include "base/random.h"

#include <endian.h>

#define LANES 4

uint64_t wire_hash(const uint8_t *bytes, size_t size)
{
    /* Independent lanes, so that the multiplications overlap. */
    uint64_t lanes[LANES] = {size, 1, 2, 3};
    while (size > 0) {
        uint64_t words[LANES] = {0};
        size_t taken = size < sizeof words ? size : sizeof words;
        if (taken == sizeof words)
            memcpy(words, bytes, sizeof words);
        else
            memcpy(words, bytes, taken);
        for (int lane = 0; lane < LANES; lane++) {
            lanes[lane] = (lanes[lane] ^ le64toh(words[lane])) * UINT64_C(0x9e3779b97f4a7c15);
            lanes[lane] ^= lanes[lane] >> 32;
        }
        bytes += taken;
        size -= taken;
    }
    return mix64(mix64(mix64(mix64(lanes[0]) + lanes[1]) + lanes[2]) + lanes[3]);
}
