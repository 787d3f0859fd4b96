"""Reading people's files as batches of strings, in bounded memory.

`find_inputs` turns a path into inputs and `open_input` reads one. Its bytes pass through
`compression` and `encoding`, held together by a `Source`, to a reader listed in `formats`.
"""

from suffixdb.inputs.batch import Batch
from suffixdb.inputs.inputs import Input, find_inputs
from suffixdb.inputs.options import FORMATS, ReadOptions
from suffixdb.inputs.reading import Reading, open_input
from suffixdb.inputs.tally import Tally

__all__ = [
    "FORMATS",
    "Batch",
    "Input",
    "ReadOptions",
    "Reading",
    "Tally",
    "find_inputs",
    "open_input",
]
