#include "rosa/text_coder.h"

enum {
    MAX_CELL_BYTES = SDB_ROSA_CELL * SDB_ROSA_CODE_BITS / 8,
    MAX_CELLS = SDB_ROSA_TEXT_RECORD / (2 + SDB_ROSA_CELL / 16) /* at half a bit a byte */
};

int sdb_rosa_set_text_code(sdb_rosa_text_coder *coder, const uint8_t *lengths,
                           const uint16_t *pairs, size_t count) {
    sdb_rosa_code unused;
    if (256 + count > SDB_ROSA_TEXT_SYMBOLS) return SDB_INVALID;
    for (size_t i = 0; i < count; i++) coder->of_pair[pairs[i]] = (uint16_t)(256 + i);
    memcpy(coder->lengths, lengths, 256 + count);
    return sdb_rosa_make_code(lengths, 256 + count, &unused, coder->words) ? SDB_INVALID : SDB_OK;
}

/* `out` has 8 bytes to spare. Returns the bytes used. */
static uint32_t encode_cell(sdb_rosa_text_coder *coder, const uint8_t *text, size_t size,
                            uint8_t *out) {
    uint64_t held = 0;
    uint32_t bits = 0, used = 0;
    for (size_t at = 0; at < size;) {
        uint32_t pair = at + 1 < size ? coder->of_pair[sdb_load16(text + at)] : 0;
        uint32_t symbol = pair ? pair : text[at];
        at += pair ? 2 : 1;
        coder->uses[symbol]++;
        held |= (uint64_t)coder->words[symbol] << bits;
        bits += coder->lengths[symbol];
        sdb_store64(out + used, held);
        used += bits / 8, held >>= bits / 8 * 8, bits %= 8;
    }
    return used + (bits > 0);
}

uint32_t sdb_rosa_encode_text(sdb_rosa_text_coder *coder, const uint8_t *text, size_t size) {
    uint8_t coded[SDB_ROSA_TEXT_RECORD + MAX_CELL_BYTES];
    uint16_t starts[MAX_CELLS];
    uint32_t cells = 0, used = 0;
    for (size_t at = 0; at < size && cells < MAX_CELLS; at += SDB_ROSA_CELL) {
        uint32_t more =
            encode_cell(coder, text + at, SDB_MIN(size - at, SDB_ROSA_CELL), coded + used);
        if (2 * (cells + 2) + used + more + ROSA_SPARE > SDB_ROSA_TEXT_RECORD) break;
        starts[cells++] = (uint16_t)used;
        used += more;
    }
    uint8_t *out = coder->record;
    sdb_store16(out, (uint16_t)cells);
    memcpy(out += 2, starts, 2 * cells);
    memcpy(out += 2 * cells, coded, used);
    memset(out += used, 0, ROSA_SPARE);
    coder->size = (uint32_t)(out + ROSA_SPARE - coder->record);
    return cells;
}
