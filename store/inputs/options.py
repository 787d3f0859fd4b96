"""How to read an input."""

from dataclasses import dataclass

from suffixdb.algorithms.workspace import Workspace
from suffixdb.file_choices import FORMATS, ON_ERROR
from suffixdb.inputs.encoding import RAW, check_name

_DEFAULT_WORKSPACE = Workspace()


@dataclass(frozen=True)
class ReadOptions:
    """Down to `follow`, these are the arguments of `add_file`, which explains them."""

    format: str = "auto"
    field: str = "text"
    encoding: str | None = None
    name_field: str | None = None
    on_error: str = "fail"
    fallback_encoding: str | None = None
    upper: bool = False
    follow: bool = False
    workspace: Workspace = _DEFAULT_WORKSPACE
    for_sync: bool = False
    """Binary and bad files are left out, whatever `on_error` says of rows. A lone CR is text."""
    for_patterns: bool = False
    """"auto" reads lines, unless a file holds sequences."""

    def __post_init__(self) -> None:
        if self.format not in FORMATS:
            raise ValueError(f"unknown format {self.format!r}; choose from {', '.join(FORMATS)}")
        if not isinstance(self.field, str):
            raise ValueError(f"field must be a str, not {self.field!r}")
        if not isinstance(self.name_field, str | None):
            raise ValueError(f"name_field must be a str, not {self.name_field!r}")
        if self.name_field == self.field:
            raise ValueError(f"field and name_field are both {self.field!r}")
        if self.on_error not in ON_ERROR:
            raise ValueError(f"on_error must be 'fail' or 'skip', not {self.on_error!r}")
        if self.encoding is not None and self.encoding != RAW:
            check_name(self.encoding)
        if self.fallback_encoding is not None:
            check_name(self.fallback_encoding)
            if self.encoding is not None:
                raise ValueError(
                    "encoding is for every file and fallback_encoding for those that are not "
                    "UTF-8: give one of them"
                )

    @property
    def skips_files(self) -> bool:
        return self.for_sync or self.on_error == "skip"

    @property
    def recipe(self) -> bytes:
        """The options that decide which strings a file gives. Stores keep a hash of it, so a new
        option may change it only when it is set."""
        recipe: tuple[object, ...] = self.format, self.field, self.encoding
        further = self.name_field, self.fallback_encoding, bool(self.upper)
        return ascii(recipe + further if any(further) else recipe).encode()
