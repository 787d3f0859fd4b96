#include "text/zstd.h"

#include <dlfcn.h>

sdb_zstd_functions sdb_zstd;

int sdb_load_zstd(const char *path) {
    void *library = dlopen(path, RTLD_LAZY | RTLD_LOCAL);
    if (!library) return 0;
    sdb_zstd_functions found = {
        dlsym(library, "ZSTD_createDCtx"), dlsym(library, "ZSTD_freeDCtx"),
        dlsym(library, "ZSTD_createDDict"), dlsym(library, "ZSTD_freeDDict"),
        dlsym(library, "ZSTD_decompress_usingDDict")};
    if (found.new_context && found.free_context && found.new_dictionary && found.free_dictionary &&
        found.decode) {
        sdb_zstd = found;
        return 1;
    }
    dlclose(library);
    return 0;
}
