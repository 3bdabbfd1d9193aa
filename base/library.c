#include "base/library.h"

#include "base/memory.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* Whether dlerror()'s text says that this very file is missing, and not one that it needs. */
static bool is_absent(const char *name, const char *cause)
{
    return strncmp(cause, name, strlen(name)) == 0 && strstr(cause, strerror(ENOENT));
}

static void *open_newest(const struct library *library, struct error *error)
{
    error_set(error, "this needs %s, which is not installed; on Debian: sudo apt install %s", library->title,
              library->package);
    void *handle = NULL;
    for (int version = library->newest; !handle && version >= library->oldest; version--) {
        char *name = xasprintf("%s.%d", library->file, version);
        handle = dlopen(name, RTLD_LAZY);
        const char *cause = handle ? NULL : dlerror();
        if (cause && !is_absent(name, cause))
            error_set(error, "cannot load %s: %s", library->title, cause);
        free(name);
    }
    return handle;
}

bool library_load(const struct library *library, struct error *error)
{
    struct error failure;
    void *handle = open_newest(library, &failure);
    if (!handle) {
        *error = failure;
        return false;
    }
    for (const struct library_function *function = library->functions; function->name; function++) {
        void *address = dlsym(handle, function->name);
        if (!address)
            return FAIL(error, "the installed %s lacks %s; install a newer one", library->title,
                        function->name);
        memcpy(function->slot, &address, sizeof address);
    }
    return true;
}
