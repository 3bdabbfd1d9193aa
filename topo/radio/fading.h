/* Fast fading: the factor, with mean 1, by which one frame's power at one receiver differs from the mean. */
#pragma once

#include "topo/radio/model.h"

struct fading {
    const struct fading_model *model;
    double k_db; /* Rician */
    double m;    /* Nakagami */
};

struct fading_model {
    struct radio_model about;
    /* The chance that the factor is below `factor`. NULL for no fading. */
    double (*below)(const struct fading *fading, double factor);
};

extern const struct fading_model fading_models[];
