"""RE2 itself: compiling a pattern, and asking which characters a class holds.

Patterns are `str` throughout this package. With `latin1`, each character stands for one byte.
"""

from functools import lru_cache
from typing import Any

import numpy as np
import re2

PROGRAM_BYTES = 8 << 20
"""RE2's own default limit on a compiled pattern."""
MOST_MEMBERS = 128
"""A class of more characters than this is not listed."""
_LAST_LISTED = 0x1FFFF
"""Nor is one that holds a character beyond this."""


def encode(text: str, latin1: bool) -> bytes:
    return text.encode("latin-1" if latin1 else "utf-8", "surrogatepass")


def compile_pattern(
    pattern: str, latin1: bool, *, memory: int = PROGRAM_BYTES, in_lines: bool = False
) -> Any:
    """RE2's program, which takes bytes. With `in_lines`, only `\\C` can match a line feed.

    Raises `ValueError` with RE2's reason if it refuses the pattern.
    """
    options = re2.Options()
    options.log_errors = False
    options.max_mem = memory
    options.never_nl = in_lines
    if latin1:
        options.encoding = re2.Options.Encoding.LATIN1
    try:
        return re2.compile(encode(pattern, latin1), options)
    except re2.error as error:
        reason = error.args[0].decode(errors="replace")
        raise ValueError(f"bad regular expression: {reason[:200]}") from None


@lru_cache(maxsize=1024)
def members_of(one: str, latin1: bool) -> tuple[bytes, ...] | None:
    """The characters that a pattern of one character matches, or None if they are too many.

    RE2 is asked, so that classes and case folding follow its version of Unicode.
    """
    program = compile_pattern(one, latin1)
    if latin1:
        candidates = bytes(range(256))
    else:
        try:
            ends = program.possiblematchrange(8)
            first, last = (ord(end.decode(errors="surrogatepass") or "\0") for end in ends)
        except (re2.error, UnicodeDecodeError):
            return None
        if last > _LAST_LISTED:
            return None
        codes = np.arange(first, last + 1, dtype="<u4").tobytes()
        candidates = encode(codes.decode("utf-32-le", "surrogatepass"), latin1)
    found = []
    for match in program.finditer(candidates):
        found.append(match.group())
        if len(found) > MOST_MEMBERS:
            return None
    return tuple(found)
