#include <stdlib.h>

#include "fm/merge.h"
#include "wavelet/spread.h"

/* A decoded row is its symbol and these flags. */
enum { SYMBOL_MASK = 0x1ff, SAMPLED = 0x200, DEAD = 0x400 };

/* One segment, decoded a block at a time. */
typedef struct {
    const sdb_segment *segment;
    uint32_t block, at, size, sample, sample_base;
    uint16_t rows[SDB_BLOCK + SDB_SPREAD_SLACK];
    uint32_t samples[SDB_BLOCK];
} source;

struct sdb_interleaver {
    source sources[2];
    const uint64_t *origins;
    uint64_t row, flip; /* so that a set bit means the right segment */
    uint16_t spare[SDB_BLOCK + SDB_SPREAD_SLACK];
    uint32_t sampled[SDB_BLOCK];
};

sdb_interleaver *sdb_start_interleaving(const sdb_segment *left, const sdb_segment *right,
                                        const uint64_t *origins, int guest_is_left) {
    sdb_interleaver *made = calloc(1, sizeof *made);
    if (!made) return NULL;
    made->sources[0].segment = left;
    made->sources[1].segment = right;
    made->sources[1].sample_base = left->layout->size / left->layout->rate;
    made->origins = origins;
    made->flip = guest_is_left ? UINT64_MAX : 0;
    return made;
}

void sdb_end_interleaving(sdb_interleaver *interleaver) { free(interleaver); }

static void next_block(sdb_interleaver *state, source *from) {
    const sdb_segment *segment = from->segment;
    from->at = from->size = from->sample = 0;
    if (from->block > segment->bwt->rows / SDB_BLOCK) return sdb_fail(SDB_CORRUPT);
    from->size = sdb_wavelet_decode(segment->bwt, from->block, from->rows, state->spare);
    uint32_t count = sdb_wavelet_samples(segment->bwt, from->block, state->sampled, from->samples);
    for (uint32_t i = 0; i < count; i++) from->rows[state->sampled[i]] |= SAMPLED;
    if (segment->dead.total) {
        uint64_t dead[SDB_BLOCK / 64] = {0};
        sdb_mark_dead(&segment->dead, from->block * (SDB_BLOCK / 64), SDB_BLOCK / 64, dead);
        for (uint32_t word = 0; word < SDB_BLOCK / 64; word++)
            for (uint64_t bits = dead[word]; bits; bits &= bits - 1)
                from->rows[64 * word + __builtin_ctzll(bits)] |= DEAD;
    }
    from->block++;
}

/* How many of the next `most` rows the decoded blocks can supply, decoding more if none. */
static uint32_t rows_at_hand(sdb_interleaver *state, uint64_t origins, uint32_t most) {
    const source *left = &state->sources[0], *right = &state->sources[1];
    if (SDB_MIN(left->size - left->at, right->segment ? right->size - right->at : most) >= most)
        return most;
    source *first = &state->sources[origins & 1];
    if (first->at == first->size) next_block(state, first);
    uint32_t room[2] = {left->size - left->at, right->size - right->at}, count = 0;
    for (; count < most && room[origins & 1]; count++, origins >>= 1) room[origins & 1]--;
    if (!count) sdb_fail(SDB_CORRUPT);
    return count;
}

/* Writes the symbols of the next 64 rows, and gives a bit for each that is sampled. It says whether
 * that will do: not if one of them is dead. */
#if defined(__x86_64__)
SDB_TARGET_AVX2 static int take_word(const sdb_interleaver *state, uint64_t origins,
                                     uint16_t *symbols, uint64_t *sampled) {
    const uint16_t *left = state->sources[0].rows + state->sources[0].at;
    const uint16_t *right = state->sources[1].rows + state->sources[1].at;
    __m128i seen = _mm_setzero_si128();
    *sampled = 0;
    for (int at = 0; at < 64; at += 8, origins >>= 8) {
        __m128i rows = sdb_spread(&left, (uint8_t)~origins) | sdb_spread(&right, (uint8_t)origins);
        __m128i flags = _mm_cmpgt_epi16(rows, _mm_set1_epi16(SYMBOL_MASK));
        *sampled |= (uint64_t)(uint8_t)_mm_movemask_epi8(_mm_packs_epi16(flags, flags)) << at;
        _mm_storeu_si128((__m128i *)(symbols + at), rows & _mm_set1_epi16(SYMBOL_MASK));
        seen |= rows;
    }
    return _mm_testz_si128(seen, _mm_set1_epi16(DEAD));
}
#else
#define take_word(...) 0
#endif

int sdb_interleave(sdb_interleaver *state, uint32_t count, uint16_t *symbols, uint32_t *sampled,
                   uint32_t *samples, uint32_t *written) {
    source *left = &state->sources[0], *right = &state->sources[1];
    uint32_t live = 0, marks = 0;
    while (count) {
        uint64_t origins = state->origins ? state->origins[state->row / 64] ^ state->flip : 0;
        origins >>= state->row % 64;
        uint32_t some = rows_at_hand(state, origins, SDB_MIN(count, 64 - state->row % 64));
        if (sdb_failed()) break;
        state->row += some, count -= some;
        uint64_t bits = 0;
        if (some == 64 && sdb_isa == SDB_AVX2 && take_word(state, origins, symbols + live, &bits)) {
            for (; bits; bits &= bits - 1) {
                source *from = &state->sources[origins >> __builtin_ctzll(bits) & 1];
                sampled[marks] = live + (uint32_t)__builtin_ctzll(bits);
                samples[marks++] = from->sample_base + from->samples[from->sample++];
            }
            uint32_t rights = (uint32_t)__builtin_popcountll(origins);
            left->at += 64 - rights, right->at += rights, live += 64;
            continue;
        }
        size_t left_at = left->at, right_at = right->at;
        for (uint32_t i = 0; i < some; i++, origins >>= 1) {
            uint32_t side = origins & 1, from_left = left->rows[left_at];
            uint32_t row = from_left ^ ((from_left ^ right->rows[right_at]) & -side);
            left_at += 1 - side, right_at += side;
            if (SDB_UNLIKELY(row & SAMPLED)) {
                source *from = &state->sources[side];
                sampled[marks] = live;
                samples[marks] = from->sample_base + from->samples[from->sample++];
                marks += !(row & DEAD);
            }
            symbols[live] = row & SYMBOL_MASK;
            live += !(row & DEAD);
        }
        left->at = (uint32_t)left_at, right->at = (uint32_t)right_at;
    }
    written[0] = live, written[1] = marks;
    return sdb_finish();
}
