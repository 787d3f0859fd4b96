#include "wavelet/bulk.h"

#include "wavelet/spread.h"
#include "wavelet/waves.h"

#if defined(__x86_64__)
enum { WIDTH = 8, ROOM = SDB_BULK + WIDTH, AHEAD = 6 * WIDTH, FEWEST = 32 };

#define VECTORS SDB_TARGET_AVX2 SDB_INLINE

typedef uint32_t eight __attribute__((vector_size(32), aligned(4), may_alias));

/* Rows at nodes. A place is the row's number in the call << 16 | its position in the node. */
typedef struct {
    uint32_t places[ROOM], nodes[ROOM];
} listing;

typedef struct {
    const uint8_t *trees[SDB_BULK]; /* by number */
    listing going, arrived;
    /* Of those that are going: */
    uint32_t codes[ROOM];   /* the digits to follow, unless they are read from the lines */
    uint32_t offsets[ROOM]; /* in their lines */
    uint32_t line_starts[ROOM], node_starts[ROOM], halves[ROOM];
    const uint8_t *lines[ROOM], *children[ROOM];
} descents;

#define EIGHT(array, at) (*(eight *)((array) + (at)))

/* Works out where the rows that are going will read. */
VECTORS void aim(descents *all, const sdb_wavelet *wavelet, uint32_t count) {
    for (uint32_t k = 0; k < count; k += WIDTH) {
        eight at = EIGHT(all->going.places, k) & 0xffff, node = EIGHT(all->going.nodes, k);
        eight line = (at / 32 * (65536 / (SDB_LINE_DIGITS / 32) + 1)) >> 16; /* a division */
        eight offset = EIGHT(all->offsets, k) = at - line * SDB_LINE_DIGITS;
        EIGHT(all->halves, k) = (eight)(offset >= SDB_HALF_DIGITS) & SDB_HALF_BYTES;
        EIGHT(all->line_starts, k) = 64 * ((node & 0xffff) + line);
        EIGHT(all->node_starts, k) = wavelet->entries_size + SDB_NODE_BYTES * ((node >> 16) + 1);
    }
}

VECTORS void ask(descents *all, size_t first) {
    for (size_t k = first; k < first + WIDTH; k++) {
        const uint8_t *tree = all->trees[all->going.places[k] >> 16];
        __builtin_prefetch(all->lines[k] = tree + all->line_starts[k]);
        __builtin_prefetch(all->children[k] = tree - all->node_starts[k]);
    }
}

/* words[w] gets word w of the sixteen bytes at each of eight addresses. */
VECTORS void load_across(const uint8_t *const *from, size_t skip, eight words[4]) {
    __m256i rows[4];
    for (int i = 0; i < 4; i++)
        rows[i] = _mm256_set_m128i(_mm_loadu_si128((const void *)(from[i + 4] + skip)),
                                   _mm_loadu_si128((const void *)(from[i] + skip)));
    __m256i low[2], high[2];
    for (int i = 0; i < 2; i++) {
        low[i] = _mm256_unpacklo_epi32(rows[2 * i], rows[2 * i + 1]);
        high[i] = _mm256_unpackhi_epi32(rows[2 * i], rows[2 * i + 1]);
    }
    words[0] = (eight)_mm256_unpacklo_epi64(low[0], low[1]);
    words[1] = (eight)_mm256_unpackhi_epi64(low[0], low[1]);
    words[2] = (eight)_mm256_unpacklo_epi64(high[0], high[1]);
    words[3] = (eight)_mm256_unpackhi_epi64(high[0], high[1]);
}

/* `set` where the top bit of `which` is, else `clear`. */
VECTORS eight choose(eight which, eight clear, eight set) {
    return (eight)_mm256_blendv_ps((__m256)clear, (__m256)set, (__m256)which);
}

/* Of a plane, the bit at each position, as all ones or all zeros. */
VECTORS eight bit_of(const eight plane[4], eight at) {
    eight bits = {0};
    for (uint32_t w = 0; w < 4; w++) /* a shift by over 31 leaves nothing */
        bits |= (eight)_mm256_srlv_epi32((__m256i)plane[w], (__m256i)(at - 32 * w));
    return -(bits & 1);
}

VECTORS __m256i count_in_bytes(eight bits) {
    const __m256i counts = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
    return _mm256_add_epi8(_mm256_shuffle_epi8(counts, (__m256i)(bits & 0x0f0f0f0f)),
                           _mm256_shuffle_epi8(counts, (__m256i)(bits >> 4 & 0x0f0f0f0f)));
}

/* How often a digit occurs between positions in halves of lines and those lines' middles. */
VECTORS eight count_between(const eight lows[4], const eight highs[4], eight low, eight high,
                            eight at, eight is_upper) {
    const __m256i ones = _mm256_set1_epi32(-1);
    __m256i sums = _mm256_setzero_si256();
    for (int w = 0; w < 4; w++) {
        __m256i before = _mm256_subs_epu16((__m256i)at, _mm256_set1_epi32(32 * w));
        eight wanted = (eight)_mm256_sllv_epi32(ones, before) ^ is_upper;
        if (w == 3) wanted &= (1u << SDB_HALF_DIGITS % 32) - 1;
        eight others = (lows[w] ^ low) | (highs[w] ^ high);
        sums = _mm256_add_epi8(sums, count_in_bytes(wanted & ~others));
    }
    return (eight)_mm256_madd_epi16(_mm256_maddubs_epi16(sums, _mm256_set1_epi8(1)),
                                    _mm256_set1_epi16(1));
}

/* Writes those of eight values whose `bits` are set, and then others. */
VECTORS void keep(uint32_t *to, eight values, uint32_t bits) {
    __m128i pairs = _mm_load_si128((const __m128i *)sdb_gathers[bits]);
    eight order = (eight)_mm256_cvtepu16_epi32(pairs) >> 1;
    EIGHT(to, 0) = (eight)_mm256_permutevar8x32_epi32((__m256i)values, (__m256i)order);
}

/* Takes the `count` rows that are going down to their leaves: by their codes if `is_coded`, else
 * to their own symbols. */
VECTORS void descend(int is_coded, descents *all, const sdb_wavelet *wavelet, uint32_t count) {
    for (uint32_t arrived = 0, going; count; count = going) {
        EIGHT(all->going.places, count) = EIGHT(all->going.nodes, count) = (eight){0};
        aim(all, wavelet, count);
        for (uint32_t k = 0; k < SDB_MIN(count, AHEAD); k += WIDTH) ask(all, k);
        going = 0;
        for (size_t k = 0; k < count; k += WIDTH) {
            if (k + AHEAD < count) ask(all, k + AHEAD);
            const uint8_t *halves[WIDTH];
            for (size_t i = 0; i < WIDTH; i++) halves[i] = all->lines[k + i] + all->halves[k + i];
            eight lows[4], highs[4], words[4], code = {0}, low, high;
            load_across(halves, 0, lows), load_across(halves, SDB_PLANE_BYTES, highs);
            eight is_upper = (eight)(EIGHT(all->halves, k) != 0);
            eight at = EIGHT(all->offsets, k) - (is_upper & SDB_HALF_DIGITS);
            if (is_coded) code = EIGHT(all->codes, k), low = -(code & 1), high = -(code >> 1 & 1);
            else low = bit_of(lows, at), high = bit_of(highs, at);
            eight between = count_between(lows, highs, low, high, at, is_upper);
            load_across(all->lines + k, SDB_COUNTS_AT - 8, words);
            eight counts = choose(high, words[2], words[3]);
            eight rank = choose(low, counts, counts >> 16) + choose(is_upper, -between, between);
            eight place = (EIGHT(all->going.places, k) & 0xffff0000) | (rank & 0xffff);
            load_across(all->children + k, 0, words);
            eight node =
                choose(high, choose(low, words[0], words[1]), choose(low, words[2], words[3]));
            uint32_t real = (1u << SDB_MIN(count - k, WIDTH)) - 1;
            uint32_t leaves = (uint32_t)_mm256_movemask_ps((__m256)node) & real;
            keep(all->arrived.places + arrived, place, leaves);
            if (!is_coded) keep(all->arrived.nodes + arrived, node, leaves);
            keep(all->going.places + going, place, real ^ leaves);
            keep(all->going.nodes + going, node, real ^ leaves);
            if (is_coded) keep(all->codes + going, code >> 2, real ^ leaves);
            arrived += (uint32_t)__builtin_popcount(leaves);
            going += (uint32_t)__builtin_popcount(real ^ leaves);
        }
    }
}

SDB_TARGET_AVX2 static void step_by_eights(const sdb_wavelet *wavelet, uint32_t count,
                                           uint32_t *rows, uint16_t *symbols) {
    descents all;
    for (uint32_t i = 0; i < count; i++) all.trees[i] = sdb_tree(wavelet, rows[i]);
    for (uint32_t i = 0; i < count; i++)
        all.going.places[i] = i << 16 | rows[i] % SDB_BLOCK, all.going.nodes[i] = 0;
    descend(0, &all, wavelet, count);
    for (uint32_t k = 0; k < count; k++) {
        const uint8_t *tree = all.trees[all.arrived.places[k] >> 16];
        __builtin_prefetch(sdb_entry(tree, sdb_leaf_slot(all.arrived.nodes[k])));
    }
    for (uint32_t k = 0; k < count; k++) {
        uint32_t place = all.arrived.places[k], i = place >> 16;
        sdb_descent lane = {all.trees[i], all.arrived.nodes[k], place & 0xffff};
        symbols[i] = (uint16_t)sdb_descent_symbol(wavelet, &lane);
        rows[i] = sdb_descent_row(wavelet, &lane);
    }
}

SDB_TARGET_AVX2 static void rank_by_eights(const sdb_wavelet *wavelet, uint32_t count,
                                           uint32_t *rows, const uint16_t *symbols) {
    descents all;
    uint32_t going = 0;
    for (uint32_t i = 0; i < count; i++) {
        all.trees[i] = sdb_tree(wavelet, rows[i]);
        __builtin_prefetch(sdb_entry(all.trees[i], (uint8_t)wavelet->slots[symbols[i]]));
    }
    for (uint32_t i = 0; i < count; i++) {
        uint32_t slot = wavelet->slots[symbols[i]];
        uint64_t entry = slot == SDB_ABSENT ? 0 : sdb_load64(sdb_entry(all.trees[i], slot));
        all.going.places[going] = i << 16 | rows[i] % SDB_BLOCK;
        all.codes[going] = (uint32_t)(entry >> 32);
        rows[i] = wavelet->first[symbols[i]] + (uint32_t)entry;
        if (SDB_LIKELY(entry >> 32)) going++;
    }
    memset(all.going.nodes, 0, going * sizeof *all.going.nodes);
    descend(1, &all, wavelet, going);
    for (uint32_t k = 0; k < going; k++)
        rows[all.arrived.places[k] >> 16] += all.arrived.places[k] & 0xffff;
}

static int suits_eights(const sdb_wavelet *wavelet, uint32_t count) {
    return sdb_isa == SDB_AVX2 && !wavelet->is_small && count >= FEWEST;
}
#else
#define suits_eights(...) 0
#define step_by_eights(...) (void)0
#define rank_by_eights(...) (void)0
#endif

SDB_INLINE void sdb_step_in_bulk_body(int isa, const sdb_wavelet *wavelet, uint32_t count,
                                      uint32_t *rows, uint16_t *symbols) {
    (void)isa;
    if (suits_eights(wavelet, count)) return step_by_eights(wavelet, count, rows, symbols);
    for (uint32_t at = 0; at < count; at += SDB_LANES)
        sdb_step_wave(wavelet, SDB_MIN(count - at, SDB_LANES), rows + at, rows + at, symbols + at);
}
SDB_DISPATCH(void, sdb_step_in_bulk,
             (const sdb_wavelet *wavelet, uint32_t count, uint32_t *rows, uint16_t *symbols),
             wavelet, count, rows, symbols)

SDB_INLINE void rank_in_waves(const sdb_wavelet *wavelet, uint32_t count, uint32_t *rows,
                              const uint16_t *symbols) {
    sdb_extension lanes[SDB_LANES];
    for (uint32_t at = 0; at < count; at += SDB_LANES) {
        uint32_t some = SDB_MIN(count - at, SDB_LANES);
        for (uint32_t i = 0; i < some; i++)
            lanes[i] = (sdb_extension){wavelet, symbols[at + i], {rows[at + i], rows[at + i]}};
        sdb_extend_wave(0, some, lanes);
        for (uint32_t i = 0; i < some; i++) rows[at + i] = lanes[i].ends[0];
    }
}

SDB_INLINE void sdb_rank_in_bulk_body(int isa, const sdb_wavelet *wavelet, uint32_t count,
                                      uint32_t *rows, const uint16_t *symbols) {
    (void)isa;
    if (suits_eights(wavelet, count)) rank_by_eights(wavelet, count, rows, symbols);
    else rank_in_waves(wavelet, count, rows, symbols);
    uint32_t most = 0;
    for (uint32_t i = 0; i < count; i++) most = SDB_MAX(most, rows[i]);
    if (SDB_LIKELY(most <= wavelet->rows)) return;
    sdb_fail(SDB_CORRUPT);
    memset(rows, 0, count * sizeof *rows);
}
SDB_DISPATCH(void, sdb_rank_in_bulk,
             (const sdb_wavelet *wavelet, uint32_t count, uint32_t *rows, const uint16_t *symbols),
             wavelet, count, rows, symbols)
