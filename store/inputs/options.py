"""How to read an input."""

from dataclasses import dataclass

from suffixdb.algorithms.workspace import Workspace
from suffixdb.inputs.encoding import RAW, check_name

FORMATS = ("auto", "fasta", "fastq", "jsonl", "lines", "file", "bwt")
_DEFAULT_WORKSPACE = Workspace()


@dataclass(frozen=True)
class ReadOptions:
    format: str = "auto"
    field: str = "text"
    """The field of a JSON record that holds its string."""
    encoding: str | None = None
    """Of files without a byte-order mark. None stores them as they are."""
    workspace: Workspace = _DEFAULT_WORKSPACE

    def __post_init__(self) -> None:
        if self.format not in FORMATS:
            raise ValueError(f"unknown format {self.format!r}; choose from {', '.join(FORMATS)}")
        if not isinstance(self.field, str):
            raise ValueError(f"field must be a str, not {self.field!r}")
        if self.encoding is not None and self.encoding != RAW:
            check_name(self.encoding)
