/* One step of backward search, taken a level at a time.
 *
 * Each visit to a lane reads what the one before it aimed at, and aims at what the next will
 * read. Whoever visits many lanes in turn prefetches those aims, so that the reads overlap.
 */
#ifndef SDB_LANES_H
#define SDB_LANES_H

#include "wavelet/routes.h"

/* One end of a range, on its way down a block's tree. */
typedef struct {
    const uint8_t *line, *tree;
    const sdb_extent *extent;
    const uint16_t *level;
} sdb_end;

typedef struct {
    /* Nearly always both ends are in one block and have one `tree` and `level`, the first's. */
    sdb_end ends[2];
    const sdb_wavelet *wavelet;
    const sdb_routes *routes;
    sdb_route *spare; /* two, for where routes are not kept */
    /* Else the first end's `level` is a dummy, and these hold. */
    const uint16_t *levels[2]; /* NULL once the end has its row */
    uint32_t rows[2];
    int has_asked; /* for the block's head to be prefetched */
} sdb_lane;

/* Before a lane's first step in a sequence. It also needs its `spare`. */
SDB_INLINE void sdb_open_lane(sdb_lane *lane, const sdb_wavelet *wavelet) {
    lane->wavelet = wavelet, lane->routes = sdb_routes_of(wavelet), lane->has_asked = 0;
}

SDB_INLINE void sdb_aim(sdb_end *end, const uint8_t *lines, uint32_t at) {
    size_t line = (size_t)at * ((1 << 24) / SDB_LINE_DIGITS + 1) >> 24; /* exact within a block */
    end->line = lines + 64 * line;
    end->extent = sdb_extents + (at - SDB_LINE_DIGITS * line);
}

SDB_INLINE void sdb_prefetch_lane(const sdb_lane *lane) {
    __builtin_prefetch(lane->ends[0].line);
    __builtin_prefetch(lane->ends[1].line);
}

/* Starts a step if it is of the usual kind, and says whether it was. */
SDB_INLINE int sdb_start_together(sdb_lane *lane, uint8_t byte, uint32_t low, uint32_t high) {
    const sdb_route *routes = lane->routes->of_byte[byte];
    const uint8_t *tree = sdb_loaded_tree(lane->wavelet, low);
    if (SDB_UNLIKELY((low ^ high) >= SDB_BLOCK || !routes || !tree)) return 0;
    lane->ends[0].tree = tree;
    __builtin_prefetch(lane->ends[0].level = routes[low / SDB_BLOCK].levels);
    sdb_aim(&lane->ends[0], tree, low % SDB_BLOCK);
    sdb_aim(&lane->ends[1], tree, high % SDB_BLOCK);
    return 1;
}

/* For a lane with few others beside it, once it has started together. Finding a page takes as
 * long as reading from it, and the route tells about where the next levels and step will read. */
SDB_INLINE void sdb_guess_ahead(const sdb_lane *lane, uint32_t low, uint8_t next_byte) {
    const sdb_route *route = sdb_route_with(lane->ends[0].level);
    uint32_t level = sdb_read_level(route->levels);
    if (!(level & SDB_LEVEL)) return;
    uint32_t base = __atomic_load_n(&route[0].base, __ATOMIC_RELAXED);
    uint32_t size = __atomic_load_n(&route[1].base, __ATOMIC_RELAXED) - base;
    uint32_t rank = (size < SDB_BLOCK ? size : SDB_BLOCK / 8) * (low % SDB_BLOCK) / SDB_BLOCK;
    if (sdb_level_line(level))
        __builtin_prefetch(sdb_line(lane->ends[0].tree, sdb_level_line(level), rank));
    uint32_t row = SDB_MIN(base + rank, lane->wavelet->rows);
    const sdb_route *routes = lane->routes->of_byte[next_byte];
    const uint8_t *tree = sdb_loaded_tree(lane->wavelet, row);
    if (!routes || !tree) return;
    __builtin_prefetch(routes + row / SDB_BLOCK);
    __builtin_prefetch(sdb_line(tree, 0, row % SDB_BLOCK));
}

/* Starts any step. Returns 0 if it is certain to find nothing, or has failed. */
int sdb_start(sdb_lane *lane, uint8_t byte, uint32_t low, uint32_t high);

/* Visits a lane whose ends are together on a route, at its `level`. Returns 1 once the step is
 * done, with the new range, which is not yet checked. */
SDB_INLINE int sdb_visit_together(sdb_lane *lane, uint32_t level, uint32_t *low, uint32_t *high) {
    sdb_end *ends = lane->ends;
    uint32_t from = sdb_extent_rank(ends[0].line, ends[0].extent, level & 3);
    uint32_t to = sdb_extent_rank(ends[1].line, ends[1].extent, level & 3);
    if (sdb_level_line(level)) {
        const uint8_t *lines = ends->tree + (size_t)64 * sdb_level_line(level);
        sdb_aim(&ends[0], lines, from);
        sdb_aim(&ends[1], lines, to);
        ends->level++;
        return 0;
    }
    uint32_t base = sdb_route_with(ends->level)->base;
    *low = base + from, *high = base + to;
    return 1;
}

/* Likewise for a lane whose level is not an SDB_LEVEL. The new range is in `rows`. */
int sdb_visit_otherwise(sdb_lane *lane, uint8_t byte);

#endif
