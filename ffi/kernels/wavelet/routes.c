#include "wavelet/routes.h"

#include <stdlib.h>

int64_t sdb_route_room = 48 << 20;

static const sdb_routes none;

static void release(sdb_routes *routes, size_t size) {
    __atomic_fetch_add(&sdb_route_room, (int64_t)size, __ATOMIC_RELAXED);
    free(routes);
}

const sdb_routes *sdb_make_routes(const sdb_wavelet *wavelet) {
    size_t blocks = wavelet->rows / SDB_BLOCK + 1;
    size_t size = sizeof(sdb_routes) + (wavelet->alphabet * blocks + 1) * sizeof(sdb_route);
    if (__atomic_load_n(&sdb_route_room, __ATOMIC_RELAXED) < (int64_t)size) return &none;
    sdb_routes *made = calloc(1, size), *found = NULL;
    if (!made) return &none;
    __atomic_fetch_sub(&sdb_route_room, (int64_t)(made->size = size), __ATOMIC_RELAXED);
    for (size_t slot = 0; slot < wavelet->alphabet; slot++)
        if (wavelet->symbols[slot])
            made->of_byte[wavelet->symbols[slot] - 1] = made->all + slot * blocks;
    if (__atomic_compare_exchange_n(&((sdb_wavelet *)wavelet)->routes, &found, made, 0,
                                    __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE))
        return made;
    release(made, size);
    return found;
}

void sdb_wavelet_close(sdb_wavelet *wavelet) {
    if (wavelet->routes) release(wavelet->routes, wavelet->routes->size);
    wavelet->routes = NULL;
}

void sdb_find_route(const sdb_wavelet *wavelet, const uint8_t *tree, uint32_t symbol,
                    sdb_route *route) {
    const uint8_t *entry = sdb_entry(tree, wavelet->slots[symbol]), *root = sdb_root(wavelet, tree);
    uint32_t code = sdb_load32(entry + 4), node = 0, depth = 0;
    uint16_t levels[SDB_ROUTE_LEVELS] = {SDB_LACKING};
    for (int coded = code != 0; coded && !(node & SDB_LEAF); code >>= 2) {
        node = sdb_child(root, node, code & 3);
        uint32_t line = node & SDB_LEAF ? 0 : node & 0xffff;
        if (depth == SDB_ROUTE_LEVELS || line >= SDB_LEVEL >> 2 || !(line || node & SDB_LEAF)) {
            levels[0] = SDB_ROUNDABOUT;
            break;
        }
        levels[depth++] = (uint16_t)(SDB_LEVEL | line << 2 | (code & 3));
    }
    __atomic_store_n(&route->base, wavelet->first[symbol] + sdb_load32(entry), __ATOMIC_RELAXED);
    for (uint32_t at = 1; at < depth; at++)
        __atomic_store_n(&route->levels[at], levels[at], __ATOMIC_RELAXED);
    __atomic_store_n(&route->levels[0], levels[0], __ATOMIC_RELEASE);
}
