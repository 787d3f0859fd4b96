"""Stored text made safe to show: it must not move a cursor, reorder a line or split a field."""

from collections.abc import Callable

_SHORT = {"\t": "\\t", "\n": "\\n", "\r": "\\r"}
_RAW_BYTES = range(0xDC80, 0xDD00)
"""Where `surrogateescape` puts the bytes that are not UTF-8."""
_JOINERS = "\u200c\u200d"
"""Format characters that Persian, Indic scripts and emoji are spelled with."""


def _is_unsafe(character: str) -> bool:
    from unicodedata import category  # a shared library, which plain text never needs

    return category(character) in ("Cc", "Cf", "Cs", "Zl", "Zp") and character not in _JOINERS


def _spell(character: str) -> str:
    code = ord(character)
    if code < 0x80 or code in _RAW_BYTES:
        return _SHORT.get(character) or f"\\x{code & 0xFF:02x}"
    return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"


class Escaper(dict[int, str]):
    """A table for `str.translate` that fills itself as characters turn up."""

    def __init__(self, spell: Callable[[str], str] = _spell, keep: str = "") -> None:
        super().__init__({ord(character): character for character in keep})
        self._spell = spell

    def __missing__(self, code: int) -> str:
        character = chr(code)
        spelled = self[code] = self._spell(character) if _is_unsafe(character) else character
        return spelled

    def __call__(self, text: str) -> str:
        return text if text.isprintable() else text.translate(self)


escape_line = Escaper()
"""For a message. Backslashes stay as they are."""
escape_page = Escaper(keep="\n\t")
"""For a whole text on a terminal."""


def decode(text: bytes | str) -> str:
    return text if isinstance(text, str) else text.decode(errors="surrogateescape")


def escape(text: bytes | str) -> str:
    r"""One field. Backslashes are doubled, so it can be undone: \xNN is a byte, \uNNNN a
    character."""
    if isinstance(text, bytes):
        text = text.decode("utf-8", "surrogateescape")
    # `replace` is many times quicker than `translate`, and these are nearly all that occur.
    text = text.replace("\\", "\\\\")
    if text.isprintable():
        return text
    return escape_line(text.replace("\n", "\\n").replace("\t", "\\t"))
