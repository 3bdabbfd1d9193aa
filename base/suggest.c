#include "base/suggest.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#define WORD_MAX 64

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

static int folded(char letter)
{
    return letter == '-' ? '_' : tolower((unsigned char)letter);
}

/* Insertions, deletions, changes and swaps of neighbours, ignoring case. */
static size_t edit_distance(const char *a, const char *b)
{
    size_t rows = strnlen(a, WORD_MAX), columns = strnlen(b, WORD_MAX);
    size_t cost[WORD_MAX + 1][WORD_MAX + 1];
    for (size_t i = 0; i <= rows; i++)
        for (size_t j = 0; j <= columns; j++) {
            if (!i || !j) {
                cost[i][j] = i + j;
                continue;
            }
            size_t change = cost[i - 1][j - 1] + (folded(a[i - 1]) != folded(b[j - 1]));
            cost[i][j] = least(change, least(cost[i - 1][j], cost[i][j - 1]) + 1);
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                cost[i][j] = least(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    return cost[rows][columns];
}

void suggestion_offer(struct suggestion *suggestion, const char *known)
{
    size_t distance = edit_distance(suggestion->word, known);
    if (least(strlen(known), strlen(suggestion->word)) >= 4 &&
        (strstr(known, suggestion->word) || strstr(suggestion->word, known)))
        distance = least(distance, 2);
    if (!suggestion->nearest || distance < suggestion->distance) {
        suggestion->nearest = known;
        suggestion->distance = distance;
    }
    size_t used = strlen(suggestion->known), room = sizeof suggestion->known - used;
    if (strlen(known) + sizeof ", , ..." < room)
        snprintf(suggestion->known + used, room, "%s%s", used ? ", " : "", known);
    else if (used >= 3 && strcmp(suggestion->known + used - 3, "...") != 0)
        snprintf(suggestion->known + used, room, ", ...");
    suggestion->offers++;
}

const char *suggestion_text(struct suggestion *suggestion)
{
    if (!suggestion->offers)
        return "";
    if (suggestion->distance <= (strlen(suggestion->word) + 2) / 3)
        snprintf(suggestion->text, sizeof suggestion->text, "; did you mean \"%s\"?", suggestion->nearest);
    else
        snprintf(suggestion->text, sizeof suggestion->text, "; choose from %s", suggestion->known);
    return suggestion->text;
}
