#include "rosa/format.h"

int sdb_rosa_make_code(const uint8_t *lengths, size_t symbols, sdb_rosa_code *code,
                       uint16_t *words) {
    uint32_t next = 0;
    size_t coded = 0;
    for (unsigned length = 1; length <= SDB_ROSA_CODE_BITS; length++, next *= 2) {
        for (size_t symbol = 0; symbol < symbols; symbol++) {
            if (lengths[symbol] != length) continue;
            if (next >> length) return SDB_CORRUPT;
            uint32_t word = 0; /* reversed, since bits are read from the low end */
            for (unsigned bit = 0; bit < length; bit++) word = word << 1 | (next >> bit & 1);
            for (uint32_t at = word; at < 1u << SDB_ROSA_CODE_BITS; at += 1u << length)
                code->table[at] = (uint16_t)(symbol << 4 | length);
            if (words) words[symbol] = (uint16_t)word;
            next++, coded++;
        }
    }
    return coded == symbols && next == 2u << SDB_ROSA_CODE_BITS ? SDB_OK : SDB_CORRUPT;
}

int sdb_rosa_make_rules(uint32_t rows, const sdb_rosa_jump *jumps, size_t count,
                        sdb_rosa_rule *rules) {
    if (count > SDB_ROSA_MAX_JUMPS) return SDB_CORRUPT;
    memset(rules, 0, SDB_ROSA_POINTER_SYMBOLS * sizeof *rules);
    rules[ROSA_FULL].width = rosa_bit_length(rows - 1);
    for (unsigned class = 0; class < ROSA_STRIDE - ROSA_NEAR; class++) {
        uint32_t width = class ? (class - 1) / 2 : 0;
        uint32_t base = class % 2 ? 1u << width : class ? 1 - (2u << width) : 0;
        rules[ROSA_NEAR + class] = (sdb_rosa_rule){base, width, ~0u, 0};
        rules[ROSA_STRIDE + class] = (sdb_rosa_rule){base, width, ~0u, ~0u};
    }
    for (size_t i = 0; i < count; i++) {
        if (jumps[i].width > 30) return SDB_CORRUPT;
        rules[ROSA_JUMP + i] = (sdb_rosa_rule){(uint32_t)jumps[i].base, jumps[i].width, ~0u, 0};
    }
    return SDB_OK;
}

void sdb_rosa_shape_cl(sdb_rosa_cl *cl, const uint32_t *counts, const sdb_column *column) {
    cl->size = cl->cc[0] = 0;
    for (unsigned symbol = 0; symbol < SDB_ROSA_SYMBOLS; symbol++)
        cl->cc[symbol + 1] = cl->cc[symbol] + counts[symbol];
    for (unsigned symbol = 0; symbol < SDB_ROSA_SYMBOLS; symbol++) {
        if (!counts[symbol]) continue;
        sdb_sparse *places = &cl->places[symbol];
        *places = (sdb_sparse){counts[symbol], cl->cc[SDB_ROSA_SYMBOLS], column, .start = cl->size};
        sdb_sparse_shape(places);
        cl->size = places->stop;
    }
}
