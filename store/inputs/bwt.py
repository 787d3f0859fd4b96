"""A plain BWT file: one byte a row, `$` for every end marker, and bytes sorted by value."""

from collections.abc import Iterator
from contextlib import closing

import numpy as np

from suffixdb.inputs.batch import Batch
from suffixdb.inputs.chunks import Malformed
from suffixdb.inputs.source import Source


def read_bwt(source: Source) -> Iterator[Batch]:
    # Imported here because few inputs need the decoders.
    from suffixdb.algorithms.plain_bwt import Alphabet, invert_plain
    from suffixdb.ffi.occurrences import NotABwtError

    alphabet = Alphabet()
    try:
        with closing(invert_plain(source.data(), alphabet, source.options.workspace)) as pieces:
            for piece in pieces:
                unfinished = bool(piece[-1] != alphabet.marker)
                text = piece.tobytes() + bytes([alphabet.marker] * unfinished)
                ends = np.flatnonzero(np.frombuffer(text, np.uint8) == alphabet.marker)
                yield Batch(text, ends, unfinished=unfinished)
    except NotABwtError as fault:
        raise Malformed("not a valid BWT", str(fault)) from None
