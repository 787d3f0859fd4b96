#include "library.h"

#include <dlfcn.h>

void *sdb_find_function(const char *path, const char *name) {
    void *library = dlopen(path, RTLD_LAZY | RTLD_LOCAL);
    return library ? dlsym(library, name) : library;
}
