/* The end of a message about an unknown word: the nearest known one, or else what is known.
 *
 *     struct suggestion suggestion = {.word = typed};
 *     for (...) suggestion_offer(&suggestion, known);
 *     FAIL(error, "unknown model \"%s\"%s", typed, suggestion_text(&suggestion));
 */
#pragma once

#include <stddef.h>

struct suggestion {
    const char *word;
    const char *nearest; /* borrowed from an offer */
    size_t distance, offers;
    char known[480], text[512];
};

void suggestion_offer(struct suggestion *suggestion, const char *known);
/* `; did you mean "range"?`, or `; choose from a, b, c`, or "" if nothing was offered. */
const char *suggestion_text(struct suggestion *suggestion);
