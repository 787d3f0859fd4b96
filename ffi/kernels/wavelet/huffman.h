/* The shape of a 4-ary Huffman tree. */
#ifndef SDB_HUFFMAN_H
#define SDB_HUFFMAN_H

#include "wavelet/wavelet.h"

/* Its items are the leaves of an alphabet, then three of no weight that may fill the tree, then
 * the nodes, each after its children. */
enum { SDB_FILLERS = 3, SDB_MAX_ITEMS = SDB_SYMBOLS + SDB_FILLERS + SDB_MAX_NODES };
enum { SDB_MAX_DEPTH = 27 }; /* for a weight under 2^32; it is 14 for one of 2^16 */

/* From the leaves' weights, gives the nodes their weights and children, and returns the root.
 * Leaves of no weight are left out. */
uint32_t sdb_build_huffman(uint32_t alphabet, uint32_t *weights, uint16_t (*children)[4]);

#endif
