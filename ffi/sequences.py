"""The FASTA and FASTQ parser. See `kernels/parse/sequences.h`."""

import numpy as np

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.runtime import Int64s, pointer


class SequenceSyntaxError(Exception):
    """The text is not FASTA or FASTQ. `line` counts from 1."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


class SequenceParser:
    """Parses one file from consecutive chunks, in which every line ends in LF."""

    def __init__(self, *, fastq: bool, max_name: int) -> None:
        self._state = ffi.new("sdb_sequences *", {"fastq": fastq, "max_name": max_name})
        self._held = b""

    @property
    def in_sequence(self) -> bool:
        """Whether the last sequence given out may go on in the next chunk."""
        return self._state.part in (lib.SDB_SEQ_BASES, lib.SDB_SEQ_COMMENT)

    @property
    def blanks(self) -> int:
        """The spaces and tabs dropped from sequence lines."""
        return int(self._state.blanks)

    @property
    def comments(self) -> int:
        return int(self._state.comments)

    @property
    def other_names(self) -> int:
        """The reads whose '+' line names another read."""
        return int(self._state.other_names)

    def parse(self, chunk: bytes, *, last: bool) -> tuple[bytes, Int64s, bytes]:
        """Sequences with a byte after each, where those bytes are, and headers, a line each."""
        state, data = self._state, self._held + chunk
        text, names = np.empty(len(data) + 1, np.uint8), np.empty(len(data) + 1, np.uint8)
        ends = np.empty(len(data) // 2 + 1, np.int64)
        lib.sdb_sequences_parse(
            state, data, len(data), last, pointer(text), pointer(ends), pointer(names)
        )
        if state.fault:
            raise self._fault()
        self._held = data[state.consumed :]
        return (
            text[: state.text_size].tobytes(),
            ends[: state.end_count].copy(),
            names[: state.names_size].tobytes(),
        )

    def _fault(self) -> SequenceSyntaxError:
        state = self._state
        byte = repr(chr(state.byte)) if 32 < state.byte < 127 else f"byte 0x{state.byte:02x}"
        header = "a FASTQ header ('@')" if state.fastq else "a FASTA header ('>')"
        here, record = state.line + 1, state.record_line + 1
        amount = "more" if state.qualities > state.bases else "fewer"
        faults = {
            lib.SDB_SEQ_NO_HEADER: (here, f"expected {header}, found {byte}"),
            lib.SDB_SEQ_LONG_HEADER: (here, f"the header is longer than {state.max_name:,} bytes"),
            lib.SDB_SEQ_STRAY_BYTE: (here, f"{byte} inside a sequence"),
            lib.SDB_SEQ_NO_PLUS: (record, "the read has no '+' line"),
            lib.SDB_SEQ_UNEVEN: (
                record,
                f"the read has {state.bases:,} bases, but the lines after its '+' "
                f"hold {amount} qualities ({state.qualities:,})",
            ),
            lib.SDB_SEQ_CUT_SHORT: (record, "the file is cut short: the read has no qualities"),
        }
        return SequenceSyntaxError(*faults[state.fault])
