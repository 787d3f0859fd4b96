"""What the planner believes that work costs. All prices are in microseconds on one thread.

Reading text is priced by `View.read_cost`, and an optional index prices its own searches.
"""

from suffixdb.algorithms.fm.segment import Segment

STEP = 0.04
"""One read of the index, among many that overlap."""
SORTING = 0.04
"""A located hit: putting it in order and finding its string."""
FROM_ARRAY = 0.015
"""A hit's position from RoSA's suffix array."""
ARRAY_HITS = 4
"""With fewer in a segment, walking to their samples is as quick as decoding a RoSA block."""
SIEVE_BYTE, SIEVE_BYTE_WITH_ERRORS = 0.001, 0.003
"""Looking for one pattern in a byte of text that is already read."""
AUTOMATON_CELL = 0.01
"""Where the sieve passes everything: one byte of text against one of the pattern."""
REGEX_BYTE = 0.0025
"""The same for a regular expression."""
SEED, SEED_IN_SEGMENT = 3.0, 0.3
"""Spelling out one seed of a regular expression, and counting it in one segment."""
STRING = 0.1
"""Setting out to scan a string."""
CALL = 30.0
"""The Python round a source's kernel."""

PLANNING = 60.0
"""No other source is priced once one offers to answer for this little."""
WORTH_BACKTRACKING = 250.0
"""It is not tried for a pattern that seeds answer for less: it would seldom finish sooner."""
FIRST_PORTION = 1000.0
"""Work that costs more is divided by segments, which are planned apart."""
UNPLANNED = 2000.0
"""The most that is spent on locating without a plan."""
LEAST_SCAN_BYTE = 0.004
"""No scan reads and sifts a byte for less."""
FEW_STEPS = 1 << 13
"""The backtracking that is worth trying before any planning."""
MAX_STEPS = 1 << 29
"""A pattern with errors is refused if it would take more."""
MAX_BACKTRACKING_STEPS = 1 << 24
"""Lower, because only trying tells."""


def locating(segment: Segment, by_array: bool) -> float:
    """One hit."""
    return SORTING + (FROM_ARRAY if by_array else STEP * segment.step_cost * segment.rate / 2)
