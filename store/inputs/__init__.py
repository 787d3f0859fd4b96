"""Reading people's files as batches of strings, in bounded memory.

`walking` turns a path into inputs and `reading` reads one. Its bytes pass through `compression`
and `encoding`, held together by a `Source`, to a reader listed in `formats`. Only what loads
quickly is imported here.
"""

from suffixdb.inputs.options import ReadOptions
from suffixdb.inputs.tally import Account, Tally

__all__ = ["Account", "ReadOptions", "Tally"]
