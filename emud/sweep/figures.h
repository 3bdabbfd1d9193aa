/* Turns a sweep's charts and outcomes into drawings. */
#pragma once

#include "emud/sweep/outcomes.h"

struct figure {
    char *file;    /* a safe name that no other figure has */
    char *caption; /* the metric, and the varied values that it is held at */
    char *svg;
};

struct figures {
    struct figure *items;
    size_t count;
};

struct figures figures_draw(const struct outcomes *outcomes);
void figures_free(struct figures *figures);
