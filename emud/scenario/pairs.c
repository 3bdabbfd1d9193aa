#include "emud/scenario/pairs.h"

#include "base/table.h"

/* One end of the flows. */
struct end {
    uint32_t *nodes;
    size_t count;
    bool random;
};

static bool is_word(const struct value *value, const char *word)
{
    return value->kind == VALUE_TEXT && !strcmp(value->text, word);
}

static bool load_end(const struct scenario *scenario, const struct value *names, struct end *end,
                     struct error *error)
{
    end->random = is_word(names, "random");
    if (!end->random)
        return names_resolve_all(scenario, names, &end->nodes, &end->count, error);
    for (uint32_t node = 0; node < scenario->node_count; node++)
        *APPEND(end->nodes, end->count) = node;
    return true;
}

static void shuffle(struct end *end, struct random *random)
{
    for (size_t i = end->count; i > 1; i--) {
        size_t other = random_below(random, i);
        uint32_t node = end->nodes[other];
        end->nodes[other] = end->nodes[i - 1];
        end->nodes[i - 1] = node;
    }
}

/* Sources take turns, so none sends twice before all have sent once, and asking for more pairs leaves the
 * first ones as they were. Stops short if the distinct pairs run out. */
static void draw_pairs(const struct scenario *scenario, const struct end *from, const struct end *to,
                       size_t wanted, struct random *random, struct pairs *pairs)
{
    bool *is_receiver = xcalloc(scenario->node_count, sizeof *is_receiver);
    for (size_t i = 0; i < to->count; i++)
        if (to->nodes[i] != FLOW_GEOCAST)
            is_receiver[to->nodes[i]] = true;
    struct table taken = TABLE_OF(bool);
    for (size_t round = 0; round < to->count && pairs->count < wanted; round++)
        for (size_t i = 0; i < from->count && pairs->count < wanted; i++) {
            struct pair pair = {.from = from->nodes[i]};
            if (round + is_receiver[pair.from] >= to->count)
                continue;
            do
                pair.to = to->nodes[random_below(random, to->count)];
            while (pair.to == pair.from || table_find(&taken, (uint64_t)pair.from << 32 | pair.to));
            table_put(&taken, (uint64_t)pair.from << 32 | pair.to);
            *APPEND(pairs->items, pairs->count) = pair;
        }
    table_free(&taken);
    free(is_receiver);
}

/* Stops once there are `most`. */
static void list_pairs(const struct end *from, const struct end *to, size_t most, struct pairs *pairs)
{
    for (size_t i = 0; i < from->count && pairs->count < most; i++)
        for (size_t k = 0; k < to->count && pairs->count < most; k++)
            if (from->nodes[i] != to->nodes[k])
                *APPEND(pairs->items, pairs->count) = (struct pair){from->nodes[i], to->nodes[k]};
}

static bool join(const struct scenario *scenario, const struct value *entry, struct end *from,
                 const struct end *to, int wanted, struct random *random, size_t room, struct pairs *pairs,
                 struct error *error)
{
    if (wanted >= 0 || from->random)
        shuffle(from, random);
    if (wanted < 0 && (from->random || to->random))
        wanted = from->random ? 1 : (int)from->count;
    if (wanted >= 0)
        draw_pairs(scenario, from, to, (size_t)wanted, random, pairs);
    else
        list_pairs(from, to, room + 1, pairs);

    if (pairs->count > room)
        return FAIL_AT(error, entry->place, "too many flows: the limit is %d; draw some with pairs",
                       FLOWS_MAX);
    if (wanted > (int)pairs->count)
        return FAIL_AT(error, value_place(entry, "pairs"),
                       "%d pairs are wanted, but from and to make only %zu different ones", wanted,
                       pairs->count);
    if (wanted < 0 && !pairs->count && from->count && to->count &&
        scenario_find_node(scenario, value_list_at(value_get(entry, "from"), 0)->text) >= 0)
        return FAIL_AT(error, value_place(entry, "to"), "a flow cannot go from a node to itself");
    return true;
}

bool pairs_load(const struct scenario *scenario, const struct value *entry, int wanted, struct random *random,
                size_t room, struct pairs *pairs, struct error *error)
{
    struct end from = {0}, to = {0};
    bool geocast = is_word(value_get(entry, "to"), "geocast");
    if (geocast)
        *APPEND(to.nodes, to.count) = FLOW_GEOCAST;
    bool joined = load_end(scenario, value_get(entry, "from"), &from, error) &&
                  (geocast || load_end(scenario, value_get(entry, "to"), &to, error)) &&
                  join(scenario, entry, &from, &to, wanted, random, room, pairs, error);
    free(from.nodes);
    free(to.nodes);
    return joined;
}
