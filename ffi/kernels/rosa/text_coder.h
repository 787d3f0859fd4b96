/* Writing RoSA's copy of the text: cells that decode alone, in a code for bytes and common pairs.
 */
#ifndef SDB_ROSA_TEXT_CODER_H
#define SDB_ROSA_TEXT_CODER_H

#include "rosa/format.h"

/* cffi: begin */
/* Starts zeroed. */
typedef struct {
    uint16_t of_pair[65536]; /* by two bytes as a u16: their symbol, or 0 */
    uint16_t words[SDB_ROSA_TEXT_SYMBOLS];
    uint8_t lengths[SDB_ROSA_TEXT_SYMBOLS];
    int64_t uses[SDB_ROSA_TEXT_SYMBOLS];
    uint8_t record[SDB_ROSA_TEXT_RECORD];
    uint32_t size; /* of the record */
} sdb_rosa_text_coder;

/* `lengths` has one for each byte, and then for each of `count` pairs. */
int sdb_rosa_set_text_code(sdb_rosa_text_coder *coder, const uint8_t *lengths,
                           const uint16_t *pairs, size_t count);

/* Fills the record with cells from the start of `text`, and returns how many it took. */
uint32_t sdb_rosa_encode_text(sdb_rosa_text_coder *coder, const uint8_t *text, size_t size);
/* cffi: end */

#endif
