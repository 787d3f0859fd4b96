#include "wavelet/lanes.h"

static const uint16_t apart = SDB_UNKNOWN;

SDB_INLINE uint32_t aimed_at(const sdb_end *end, const uint8_t *lines) {
    return (uint32_t)((end->line - lines) / 64 * SDB_LINE_DIGITS + (end->extent - sdb_extents));
}

SDB_INLINE void ask_for_head(const sdb_wavelet *wavelet, const uint8_t *tree, uint8_t byte) {
    __builtin_prefetch(sdb_entry(tree, wavelet->slots[byte + 1]));
    __builtin_prefetch(sdb_root(wavelet, tree));
}

int sdb_start(sdb_lane *lane, uint8_t byte, uint32_t low, uint32_t high) {
    const sdb_wavelet *wavelet = lane->wavelet;
    if (wavelet->slots[byte + 1] == SDB_ABSENT) return 0;
    const sdb_route *routes = lane->routes->of_byte[byte];
    lane->rows[0] = low, lane->rows[1] = high;
    for (int i = 0; i < 2; i++) {
        sdb_end *end = &lane->ends[i];
        end->tree = sdb_tree(wavelet, lane->rows[i]);
        /* What stands in for a block that failed must not leave its routes behind. */
        if (SDB_UNLIKELY(end->tree != sdb_loaded_tree(wavelet, lane->rows[i]))) return 0;
        sdb_aim(end, end->tree, lane->rows[i] % SDB_BLOCK);
        if (routes) {
            __builtin_prefetch(lane->levels[i] = routes[lane->rows[i] / SDB_BLOCK].levels);
        } else {
            lane->levels[i] = lane->spare[i].levels, lane->spare[i].levels[0] = SDB_UNKNOWN;
            ask_for_head(wavelet, end->tree, byte);
        }
    }
    lane->ends[0].level = (low ^ high) < SDB_BLOCK ? lane->levels[0] : &apart;
    lane->has_asked = !routes;
    return 1;
}

/* Takes one of two ends that are apart down a level. */
SDB_INLINE void visit_end(sdb_lane *lane, int i, uint8_t byte) {
    sdb_end *end = &lane->ends[i];
    const uint16_t *at = lane->levels[i];
    if (!at) return;
    if (SDB_UNLIKELY(sdb_read_level(at) == SDB_UNKNOWN))
        sdb_find_route(lane->wavelet, end->tree, byte + 1u, sdb_route_with(at));
    uint32_t level = sdb_read_level(at);
    uint32_t rank = level & SDB_LEVEL ? sdb_extent_rank(end->line, end->extent, level & 3) : 0;
    lane->levels[i] = NULL;
    if (sdb_level_line(level)) {
        sdb_aim(end, end->tree + 64 * sdb_level_line(level), rank);
        lane->levels[i] = at + 1;
    } else if (SDB_UNLIKELY(level == SDB_ROUNDABOUT)) {
        lane->rows[i] = sdb_rank(lane->wavelet, byte + 1u, lane->rows[i]);
    } else {
        lane->rows[i] = sdb_route_with(at)->base + rank;
    }
}

SDB_INLINE int sdb_visit_otherwise_body(int isa, sdb_lane *lane, uint8_t byte) {
    (void)isa;
    const sdb_end *ends = lane->ends;
    if (ends->level == &apart) {
        visit_end(lane, 0, byte);
        visit_end(lane, 1, byte);
        return !lane->levels[0] && !lane->levels[1];
    }
    switch (sdb_read_level(ends->level)) {
    case SDB_UNKNOWN:
        if (lane->has_asked)
            sdb_find_route(lane->wavelet, ends->tree, byte + 1u, sdb_route_with(ends->level));
        else ask_for_head(lane->wavelet, ends->tree, byte);
        lane->has_asked = !lane->has_asked;
        return 0;
    case SDB_LACKING:
        lane->rows[0] = lane->rows[1] = 0;
        return 1;
    case SDB_ROUNDABOUT:
        for (int i = 0; i < 2; i++) lane->rows[i] = aimed_at(&ends[i], ends->tree);
        sdb_tree_ranks(lane->wavelet, ends->tree, byte + 1u, &lane->rows[0], &lane->rows[1]);
        return 1;
    default: /* another thread has just found it */
        return 0;
    }
}
SDB_DISPATCH(int, sdb_visit_otherwise, (sdb_lane *lane, uint8_t byte), lane, byte)
