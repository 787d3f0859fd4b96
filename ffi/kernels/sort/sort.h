/* Suffix sorting by induction, for a collection of byte strings or one string of integers.
 *
 * A collection is `rows` bytes of text in which `ends` gives the zero bytes that stand for end
 * markers; the last byte is one. Markers sort below every byte, and by position among themselves.
 * Arguments that break these rules give SDB_INVALID.
 */
#ifndef SDB_SORT_H
#define SDB_SORT_H

#include "runtime.h"

/* cffi: begin */
enum { SDB_SORT_MAX_ROWS = 1 << 30 };

/* Fills `suffixes` (`length` long) from symbols below `alphabet`. The end of the text sorts first.
 * Allocates 8 bytes a symbol of the alphabet and a quarter of a byte a suffix. */
int sdb_sort_integers(const int32_t *text, size_t length, size_t alphabet, int32_t *suffixes);

/* The size of `marks` below, which the caller zeroes. */
size_t sdb_sort_mark_words(size_t rows);

/* Fills `suffixes` (`rows` long). Allocates a quarter of a byte a row. */
int sdb_sort_suffixes(const uint8_t *text, size_t rows, const int64_t *ends, size_t strings,
                      uint64_t *marks, int32_t *suffixes);

/* The same sort, but it leaves in `entries` and `marks` the BWT and its samples at `rate`
 * (none for 0), in a form that only sdb_sort_read_rows() reads. */
int sdb_sort_bwt(const uint8_t *text, size_t rows, const int64_t *ends, size_t strings,
                 uint32_t rate, uint64_t *marks, uint32_t *entries);

/* Unpacks `count` consecutive entries into three arrays of that length: the symbols, the indexes
 * of the sampled rows, and the numbers of their samples. Returns how many rows were sampled. */
size_t sdb_sort_read_rows(const uint8_t *text, size_t rows, const uint64_t *marks,
                          const uint32_t *entries, size_t count, uint16_t *symbols,
                          uint32_t *sampled, uint32_t *samples);
/* cffi: end */

#endif
