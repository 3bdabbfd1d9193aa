#include "emud/results/contacts.h"

#include "base/memory.h"

#include <stdlib.h>

#define CACHE_BITS 12

/* The pair stays in range up to `until_ns`. */
struct contact {
    uint64_t pair;
    double range_m;
    int64_t until_ns;
    bool ends; /* and no longer */
};

/* Follows the two flights leg by leg. */
static void read_ahead(struct contact *contact, struct pilot *a, struct pilot *b, int64_t horizon_ns)
{
    while (!contact->ends && contact->until_ns < horizon_ns) {
        int64_t at_ns = contact->until_ns, turn_a_ns, turn_b_ns;
        struct motion motion_a = pilot_at(a, at_ns, &turn_a_ns), motion_b = pilot_at(b, at_ns, &turn_b_ns);
        int64_t leg_ns = (turn_a_ns < turn_b_ns ? turn_a_ns : turn_b_ns) - at_ns;
        if (leg_ns < 1)
            leg_ns = 1;
        double contact_s = motion_contact_s(motion_a, motion_b, contact->range_m, to_seconds(leg_ns));
        contact->ends = contact_s < to_seconds(leg_ns);
        contact->until_ns += contact->ends ? from_seconds(contact_s) : leg_ns;
    }
}

int64_t contacts_end_ns(struct contacts *contacts, struct world *world, uint32_t a, uint32_t b,
                        double range_m, int64_t now_ns, int64_t horizon_ns)
{
    if (!contacts->known)
        contacts->known = xcalloc(1 << CACHE_BITS, sizeof *contacts->known);
    uint64_t pair = a < b ? (uint64_t)a << 32 | b : (uint64_t)b << 32 | a;
    struct contact *contact = &contacts->known[pair * UINT64_C(0x9e3779b97f4a7c15) >> (64 - CACHE_BITS)];
    struct pilot *pilot_a = world_pilot(world, a), *pilot_b = world_pilot(world, b);
    /* A flight command may have changed what was read before. */
    bool commanded = pilot_a->detour_count || pilot_b->detour_count;
    if (contact->pair != pair || contact->range_m != range_m || contact->until_ns <= now_ns || commanded)
        *contact = (struct contact){pair, range_m, now_ns, false};
    read_ahead(contact, pilot_a, pilot_b, horizon_ns);
    int64_t end_ns = contact->until_ns < horizon_ns ? contact->until_ns : horizon_ns;
    if (commanded)
        contact->pair = 0;
    return end_ns;
}

void contacts_free(struct contacts *contacts)
{
    free(contacts->known);
}
