"""The account of one `add`: what was read, and what was not."""

from collections import Counter
from dataclasses import dataclass, field

_NAMED_FILES = 3


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


@dataclass
class Tally:
    files: Counter[str] = field(default_factory=Counter)
    """Files read to their end, by the format used."""
    strings: Counter[str] = field(default_factory=Counter)
    """Their strings, by the format used."""
    bytes: int = 0
    """The length of those strings."""
    left_out: Counter[str] = field(default_factory=Counter)
    """What was passed over, by kind. A kind is a noun whose plural adds an s."""
    not_utf8: list[str] = field(default_factory=list)
    """The files that were stored as they are although they are not UTF-8."""

    def omissions(self) -> str | None:
        """Such as "1 version-control folder, 3 symbolic links", or None."""
        kinds = sorted(self.left_out.items())
        return ", ".join(counted(count, kind) for kind, count in kinds if count) or None

    def warning(self) -> str | None:
        """The one warning about all the files that were not UTF-8, or None."""
        if not self.not_utf8:
            return None
        names = ", ".join(self.not_utf8[:_NAMED_FILES])
        if len(self.not_utf8) > _NAMED_FILES:
            names += f" and {len(self.not_utf8) - _NAMED_FILES:,} more"
        verb = "is not UTF-8 and was" if len(self.not_utf8) == 1 else "are not UTF-8 and were"
        return (
            f"{names} {verb} stored unchanged, so a search for non-ASCII text may miss. "
            "Give the encoding with --encoding (such as cp1252), or --encoding raw for binary data."
        )
