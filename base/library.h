/* Heavy libraries are loaded only by the runs that need them, so emud builds and starts without them. */
#pragma once

#include "base/error.h"

struct library_function {
    const char *name;
    void *slot; /* the address of a function pointer */
};

struct library {
    const char *file;   /* without a version: "libgdal.so" */
    int oldest, newest; /* the versions that may follow it */
    const char *title, *package;
    const struct library_function *functions; /* ends with a zeroed row */
};

/* Fills the slots. The library stays loaded. The error names the package to install, or says why
 * a library that is there cannot be loaded. */
bool library_load(const struct library *library, struct error *error);
