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
