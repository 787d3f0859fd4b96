/* Routes: a symbol's way down one block's tree, gathered from the block's entry and nodes.
 *
 * Each block's head is on a page of its own, and a search spends about half its time on address
 * translation. So searches keep the routes they have used side by side in memory. All sequences
 * share one allowance for that; past it, a route is worked out for each step.
 */
#ifndef SDB_ROUTES_H
#define SDB_ROUTES_H

#include "wavelet/wavelet.h"

/* cffi: begin */
/* The bytes of the allowance that are left. */
extern int64_t sdb_route_room;
/* cffi: end */

enum { SDB_ROUTE_LEVELS = 6 };

/* A level is SDB_LEVEL | the next node's first line << 2 | the digit; that line is 0 at a leaf.
 * The first level can be one of the others instead. */
enum {
    SDB_UNKNOWN,
    SDB_LACKING,   /* the block does not have the symbol */
    SDB_ROUNDABOUT, /* the way does not fit a route */
    SDB_LEVEL = 0x8000
};

typedef struct __attribute__((aligned(16))) {
    uint32_t base; /* the rank at the block's start, with first[symbol] */
    uint16_t levels[SDB_ROUTE_LEVELS];
} sdb_route;

typedef struct sdb_routes {
    sdb_route *of_byte[256]; /* each by block; NULL if the byte is absent, or there was no room */
    size_t size;
    sdb_route all[];
} sdb_routes;

__attribute__((cold)) const sdb_routes *sdb_make_routes(const sdb_wavelet *wavelet);

SDB_INLINE const sdb_routes *sdb_routes_of(const sdb_wavelet *wavelet) {
    const sdb_routes *routes = __atomic_load_n(&wavelet->routes, __ATOMIC_ACQUIRE);
    return SDB_LIKELY(routes) ? routes : sdb_make_routes(wavelet);
}

/* Fills in the route of a symbol of the alphabet. Threads may race to do so. */
void sdb_find_route(const sdb_wavelet *wavelet, const uint8_t *tree, uint32_t symbol,
                    sdb_route *route);

SDB_INLINE uint32_t sdb_read_level(const uint16_t *level) {
    return __atomic_load_n(level, __ATOMIC_ACQUIRE);
}

SDB_INLINE uint32_t sdb_level_line(uint32_t level) { return (level & (SDB_LEVEL - 1)) >> 2; }

SDB_INLINE sdb_route *sdb_route_with(const uint16_t *level) {
    return (sdb_route *)((uintptr_t)level & ~(sizeof(sdb_route) - 1));
}

#endif
