"""Step 1 of a pass (section 3): sorting the suffixes that start in a block and run on past it."""

import numpy as np
from numpy.typing import NDArray

from suffixdb.algorithms.builders.text import Window
from suffixdb.ffi.bwt_disk import rename
from suffixdb.ffi.runtime import Bytes, Int64s
from suffixdb.ffi.sort import MAX_ROWS, suffix_array, suffix_array_of_integers

LONGEST_BLOCK = (MAX_ROWS - 1) // 8 * 8


def needs_integers(histogram: Int64s) -> bool:
    """Whether a block has no two byte values to spare, and so takes more memory to sort."""
    return bool(np.count_nonzero(histogram) > 254)


def sort_new_suffixes(block: Window, histogram: Int64s, gt: Bytes) -> NDArray[np.int32]:
    """The order of the suffixes of a block that ends inside a string.

    The paper gives the block an end marker of a special rank. To use an ordinary sorter, we fold
    `gt` into the symbols instead: the block's last symbol becomes unique, so it ends every
    comparison that reaches it, and with the verdict that the old text would have given.
    """
    text, ends, _ = block
    sizes = (histogram > 0).astype(np.int32)
    sizes[text[-1]] = 3
    codes = np.cumsum(sizes, dtype=np.int32) - sizes
    if needs_integers(histogram):
        integers = np.empty(len(text), np.int32)
        rename(text, gt, codes + np.int32(len(ends)), integers)
        integers[ends] = np.arange(len(ends), dtype=np.int32)
        return suffix_array_of_integers(integers, len(ends) + int(sizes.sum()))

    renamed = np.zeros(len(text) + 1, np.uint8)
    rename(text, gt, codes, renamed)
    renamed[ends] = 0
    suffixes = suffix_array(renamed, np.append(ends, len(text)))
    # The sorter wants a last marker. Its row is the one after those of the real markers.
    suffixes[1 : len(ends) + 1] = ends
    return suffixes[1:]
