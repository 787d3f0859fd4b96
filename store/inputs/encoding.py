"""Turning text into UTF-8, and noticing text that is not."""

import codecs
import re
from collections.abc import Callable

from suffixdb.inputs.chunks import Chunks, Malformed, mark_last

RAW = "raw"
"""The encoding that turns off decompression, transcoding and the warning."""

HEAD = 256
"""The bytes that `find_mark` and `unmarked_wide_encoding` look at."""

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_MARK = re.compile(b"|".join(map(re.escape, _MARKS)))
_WIDE_ASCII = {
    "utf-16-le": rb"(?:[\t\n\r -~]\0){6}",
    "utf-16-be": rb"(?:\0[\t\n\r -~]){6}",
    "utf-32-le": rb"(?:[\t\n\r -~]\0\0\0){6}",
    "utf-32-be": rb"(?:\0\0\0[\t\n\r -~]){6}",
}
_WORDS = re.compile(r"(?=.*\w\s)[\t\n\r -\u08ff\u2010-\u2026]+", re.DOTALL)
# NUL and the other controls that no text has, then the two non-characters U+FFFE and U+FFFF.
_NOT_TEXT = re.compile(rb"[\0-\x06]|\xef\xbf[\xbe\xbf]")
_INNER_MARKS = re.compile(b"\n(?:%s)+" % codecs.BOM_UTF8)


def check_name(encoding: str) -> None:
    """Raise `ValueError` unless `encoding` names a text encoding."""
    try:
        "a".encode(encoding)
        codecs.getincrementaldecoder(encoding)
    except (LookupError, ValueError, TypeError):
        raise ValueError(
            f"unknown encoding {encoding!r}; give a name such as 'utf-16' or 'cp1252', or {RAW!r}"
        ) from None


def is_code_page(encoding: str) -> bool:
    """Whether it is none of Unicode's own encodings."""
    return not codecs.lookup(encoding).name.startswith("utf")


def find_mark(head: bytes) -> tuple[str, int] | None:
    """The encoding that a byte-order mark selects, and the mark's size."""
    match = _MARK.match(head)
    return (_MARKS[match[0]], match.end()) if match else None


def unmarked_wide_encoding(head: bytes) -> str | None:
    """The UTF-16 or UTF-32 that text seems to be in. Its ASCII would pass for valid UTF-8."""
    if b"\0" not in head:
        return None
    for name, start in _WIDE_ASCII.items():
        if re.match(start, head):
            return name
    for name in "utf-16-le", "utf-16-be":
        # A short text, or words of an alphabet such as Greek or Cyrillic, with spaces between.
        text = head[: len(head) // 2 * 2].decode(name, "replace")
        if len(text) > 3 and _WORDS.fullmatch(text) and "".join(text.split()).isprintable():
            return name
    return None


def transcode(chunks: Chunks, encoding: str) -> Chunks:
    """The stream as UTF-8."""
    decoder = codecs.getincrementaldecoder(encoding)()
    position = 0
    for chunk, last in mark_last(chunks):
        position += len(chunk)
        try:
            text = decoder.decode(chunk, last).encode()
        except UnicodeError as error:
            if isinstance(error, UnicodeDecodeError):
                # The error's bytes are those held back from earlier chunks, then this chunk.
                place, cause = f"byte {position - len(error.object) + error.start}", error.reason
            else:
                place, cause = f"before byte {position}", str(error)
            raise Malformed(
                place,
                f"the text is not {encoding} ({cause}); give its encoding with --encoding, "
                "or --fallback-encoding if some files are UTF-8",
            ) from None
        if text:
            yield text


def is_text(chunks: Chunks, encoding: str) -> bool:
    """Whether the whole stream is text in `encoding`, rather than data that begins like it."""
    try:
        text = transcode(chunks, encoding)
        return all(text) if encoding == "utf-8" else not any(map(_NOT_TEXT.search, text))
    except Malformed:
        return False


def watch_utf8(chunks: Chunks, complain: Callable[[], None]) -> Chunks:
    """The stream unchanged. Calls `complain` once if it is not UTF-8."""
    held = b""
    for chunk in chunks:
        yield chunk
        if held or not chunk.isascii():
            data = held + chunk
            try:
                held = data[codecs.utf_8_decode(data, "strict", False)[1] :]
            except UnicodeDecodeError:
                complain()
                yield from chunks
                return
    if held:
        complain()


def watch_for_utf8(chunks: Chunks, complain: Callable[[], None]) -> Chunks:
    """The stream unchanged. Calls `complain` if it is all UTF-8, and not all ASCII."""
    faults: list[None] = []
    is_ascii = True
    for chunk in watch_utf8(chunks, lambda: faults.append(None)):
        is_ascii = is_ascii and chunk.isascii()
        yield chunk
    if not faults and not is_ascii:
        complain()


def drop_inner_marks(lines: Chunks) -> Chunks:
    """Drop byte-order marks at the start of a line, where joining files leaves them."""
    held = b""
    for chunk in lines:
        data = held + chunk
        if b"\xef" in data:
            data = _INNER_MARKS.sub(b"\n", data)
        tail = data.rfind(b"\n", -len(codecs.BOM_UTF8))
        cut = tail if tail >= 0 else len(data)
        held = data[cut:]
        if cut:
            yield data[:cut]
    if held:
        yield held
