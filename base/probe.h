/* The start of a UDP flow's payload, which names the packet wherever it is seen: "EM", flow (16 bits),
 * sequence (32 bits). The rest of the payload is zeroes. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PROBE_SIZE 8

struct probe {
    uint32_t sequence; /* from 0 */
    uint16_t flow;     /* index among the scenario's flows */
    bool valid;        /* false: not a flow's packet */
};

void probe_write(uint8_t payload[PROBE_SIZE], struct probe probe);
struct probe probe_read(const uint8_t *payload, size_t size);
/* The probe of an IP packet to PORT_FLOW. */
struct probe probe_in_packet(const uint8_t *ip, size_t size);
