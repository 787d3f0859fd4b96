/* Ranks and LF steps in small blocks, many at once.
 *
 * A level takes two dependent reads: the directory, then a line. So a pass over the lanes reads
 * the directory a few lanes ahead of the line, and leaves the next level's directory prefetched.
 */
#include "wavelet/small.h"
#include "wavelet/waves.h"

enum { AHEAD = 8 };

SDB_INLINE void prefetch_head(const sdb_wavelet *wavelet, const uint8_t *tree, uint32_t at) {
    __builtin_prefetch(sdb_directory_entry(tree, at));
    __builtin_prefetch(sdb_root(wavelet, tree));
}

/* Takes a lane down one level. Returns how many positions from its own on go the same way. */
SDB_INLINE uint32_t descend(int isa, const sdb_wavelet *wavelet, sdb_descent *lane,
                            sdb_aimed aimed) {
    sdb_found found = sdb_spot_digit(isa, sdb_small_spot(aimed));
    uint32_t node = lane->node = sdb_child(sdb_root(wavelet, lane->tree), lane->node, found.digit);
    lane->at = sdb_small_at(node, found.rank);
    __builtin_prefetch(sdb_entry(lane->tree, node & SDB_LEAF ? sdb_leaf_slot(node) : 0));
    __builtin_prefetch(
        sdb_directory_entry(lane->tree, sdb_small_position(node & ~SDB_LEAF, lane->at)));
    return found.same;
}

/* In repetitive text the rows of a range stay together under LF. So the lanes that come next and
 * lie in the same run follow a lane without reading its line again. */
SDB_INLINE void sdb_small_descents_body(int isa, const sdb_wavelet *wavelet, sdb_descent *lanes,
                                        uint32_t count) {
    uint16_t deeper[SDB_LANES];
    sdb_aimed aims[SDB_LANES];
    for (uint32_t i = 0; i < count; i++) deeper[i] = (uint16_t)i;
    for (uint32_t asked = 0, listed = count, waiting; listed; listed = waiting) {
        waiting = 0;
        for (uint32_t k = 0, aimed = 0; k < listed;) {
            for (asked = SDB_MAX(asked, k); asked < SDB_MIN(k + 2 * AHEAD, count); asked++)
                prefetch_head(wavelet, lanes[asked].tree, lanes[asked].at);
            for (aimed = SDB_MAX(aimed, k); aimed < SDB_MIN(k + AHEAD, listed); aimed++) {
                const sdb_descent *lane = &lanes[deeper[aimed]];
                aims[aimed] = sdb_small_aim(lane->tree, sdb_small_position(lane->node, lane->at));
            }
            const sdb_descent was = lanes[deeper[k]];
            sdb_descent led = was, *lane = &lanes[deeper[k]];
            uint32_t same = descend(isa, wavelet, &led, aims[k]);
            do {
                lane->node = led.node, lane->at += led.at - was.at;
                deeper[waiting] = deeper[k], waiting += !(led.node & SDB_LEAF);
                if (++k == listed) break;
                lane = &lanes[deeper[k]];
            } while ((lane->at - was.at < same) & (lane->tree == was.tree) &
                     (lane->node == was.node));
        }
    }
}
SDB_DISPATCH(void, sdb_small_descents,
             (const sdb_wavelet *wavelet, sdb_descent *lanes, uint32_t count), wavelet, lanes,
             count)

SDB_INLINE void aim_ranking(const sdb_ranking *lane, sdb_aimed aims[2]) {
    aims[0] = aims[1] = sdb_small_aim(lane->tree, sdb_small_position(lane->node, lane->from));
    if (lane->to != lane->from)
        aims[1] = sdb_small_aim(lane->tree, sdb_small_position(lane->node, lane->to));
}

/* Takes both ends down one level, and says whether they have further to go. */
SDB_INLINE int rank_level(int isa, sdb_ranking *lane, const sdb_aimed aims[2]) {
    uint32_t digit = lane->code & 3, from, to;
    sdb_spot low = sdb_small_spot(aims[0]);
    if (lane->to == lane->from) {
        from = to = sdb_spot_rank(isa, low, digit);
    } else {
        sdb_spot high = sdb_small_spot(aims[1]);
        if (low.line == high.line && !low.is_plain) {
            sdb_runs runs;
            sdb_open_runs(isa, low.line, &runs);
            from = sdb_runs_rank(isa, &runs, low.offset, digit);
            to = sdb_runs_rank(isa, &runs, high.offset, digit);
        } else {
            from = sdb_spot_rank(isa, low, digit), to = sdb_spot_rank(isa, high, digit);
        }
    }
    uint32_t node = lane->node = sdb_child(lane->root, lane->node, digit);
    lane->from = sdb_small_at(node, from), lane->to = sdb_small_at(node, to);
    lane->code >>= 2;
    __builtin_prefetch(
        sdb_directory_entry(lane->tree, sdb_small_position(node & ~SDB_LEAF, lane->from)));
    *lane->high = lane->base + lane->to, *lane->low = lane->base + lane->from;
    return !(node & SDB_LEAF);
}

SDB_INLINE void sdb_small_rankings_body(int isa, sdb_ranking *lanes, uint32_t count) {
    sdb_aimed aims[2 * SDB_LANES][2];
    for (uint32_t listed = count, waiting; listed; listed = waiting) {
        waiting = 0;
        for (uint32_t k = 0, aimed = 0; k < listed; k++) {
            for (; aimed < SDB_MIN(k + AHEAD, listed); aimed++)
                aim_ranking(&lanes[aimed], aims[aimed]);
            sdb_ranking lane = lanes[k];
            int goes_on = rank_level(isa, &lane, aims[k]);
            lanes[waiting] = lane, waiting += goes_on;
        }
    }
}
SDB_DISPATCH(void, sdb_small_rankings, (sdb_ranking *lanes, uint32_t count), lanes, count)

void sdb_small_extend_wave(int pair, sdb_extension *const *lanes, uint32_t count) {
    sdb_ranking rankings[2 * SDB_LANES];
    uint32_t listed = 0;
    for (uint32_t i = 0, asked = 0; i < count; i++) {
        for (; asked < SDB_MIN(i + SDB_AHEAD, count); asked++) {
            const sdb_extension *lane = lanes[asked];
            const uint8_t *tree = sdb_tree(lane->wavelet, lane->ends[0]);
            prefetch_head(lane->wavelet, tree, lane->ends[0] % SDB_BLOCK);
            __builtin_prefetch(sdb_entry(tree, (uint8_t)lane->wavelet->slots[lane->symbol]));
        }
        uint32_t *low = &lanes[i]->ends[0], *high = &lanes[i]->ends[pair];
        if (SDB_UNLIKELY((*low ^ *high) >= SDB_BLOCK)) {
            listed += sdb_begin_ranking(lanes[i], high, high, &rankings[listed]);
            high = low;
        }
        listed += sdb_begin_ranking(lanes[i], low, high, &rankings[listed]);
    }
    sdb_small_rankings(rankings, listed);
}

void sdb_small_extend(const sdb_wavelet *wavelet, uint32_t symbol, uint32_t *low, uint32_t *high) {
    sdb_extension lane = {wavelet, symbol, {*low, *high}}, *lanes = &lane;
    sdb_small_extend_wave(1, &lanes, 1);
    *low = sdb_checked_row(lane.ends[0], wavelet->rows + 1);
    *high = sdb_checked_row(lane.ends[1], wavelet->rows + 1);
}

void sdb_small_step_wave(const sdb_wavelet *wavelet, uint32_t count, const uint32_t *rows,
                         uint32_t *next_rows, uint16_t *symbols) {
    sdb_descent lanes[SDB_LANES];
    if (!count) return;
    for (uint32_t i = 0; i < count; i++)
        lanes[i] = (sdb_descent){sdb_tree(wavelet, rows[i]), 0, rows[i] % SDB_BLOCK};
    sdb_small_descents(wavelet, lanes, count);
    for (uint32_t i = 0; i < count; i++) {
        symbols[i] = (uint16_t)sdb_descent_symbol(wavelet, &lanes[i]);
        next_rows[i] = sdb_descent_row(wavelet, &lanes[i]);
    }
}
