"""The ways in which a segment can trade speed for space."""

from typing import NamedTuple


class Compression(NamedTuple):
    is_small: bool
    """Whether the BWT has run-coded lines."""
    sample_rate: int
    """Unless the user names one."""
    inverse_spacing: int
    """Positions between two whose rows are stored: the most that an extract walks in vain."""
    least_stride: int
    """Samples between them, which counts where the samples are sparser still."""
    table_share: float
    """The most that the table of a search's first steps may take, as a share of the BWT."""
    step_cost: float
    """The time of an LF step, relative to a fast segment's."""


FAST, SMALL = "fast", "small"
COMPRESSIONS = {
    FAST: Compression(False, 32, 128, 1, 1.0, 1.0),
    SMALL: Compression(True, 128, 512, 2, 0.025, 2.0),
}
