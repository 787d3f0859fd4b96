"""Recognising gzip, bzip2, xz and zstd by content, and undoing them as a stream."""

import re
import sys
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

from suffixdb.ffi.runtime import poll
from suffixdb.inputs import chunks as chunking
from suffixdb.inputs.chunks import Chunks, Malformed, gather, peek

_HEAD = 64
# Each member's end copies the input left over, so a file of small members is fed in small slices.
_SLICE = 1 << 16
# The window that the strongest ordinary presets of xz and zstd need is always granted.
_LEAST_WINDOW = 1 << 27
_XZ_DECODER_BYTES = 1 << 20
"""What the decoder takes beside its window."""
_MOST_BEFORE_DATA = 16 << 20
"""In zstd's skippable frames at the start of a file, or in a gzip header."""
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_BGZF = re.compile(rb"\x1f\x8b\x08\x04.{8}BC\x02\x00", re.DOTALL)
_RAW_HINT = "--encoding raw stores a file without decompressing it"


class _Decompressor(Protocol):
    @property
    def eof(self) -> bool: ...
    @property
    def needs_input(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: bytes, max_length: int, /) -> bytes: ...


_Started = tuple[_Decompressor, type[Exception]]


def _gzip(window: int) -> _Started:
    from isal import igzip_lib

    error: type[Exception] = igzip_lib.IsalError  # type: ignore[assignment]
    return igzip_lib.IgzipDecompressor(igzip_lib.DECOMP_GZIP), error


def _bzip2(window: int) -> _Started:
    import bz2

    return bz2.BZ2Decompressor(), OSError


def _xz(window: int) -> _Started:
    import lzma

    return lzma.LZMADecompressor(
        lzma.FORMAT_XZ, memlimit=window + _XZ_DECODER_BYTES
    ), lzma.LZMAError


def _zstd(window: int) -> _Started:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd

    parameter = zstd.DecompressionParameter.window_log_max
    window_log = min(window.bit_length() - 1, parameter.bounds()[1])
    return zstd.ZstdDecompressor(options={parameter: window_log}), zstd.ZstdError


class _Codec(NamedTuple):
    name: str
    extensions: tuple[str, ...]
    magic: bytes
    """How a member begins."""
    signature: bytes
    """A pattern for the start of a file that no text matches by chance."""
    padded: bool
    """Zero bytes may follow a member."""
    start: Callable[[int], _Started]


_CODECS = (
    _Codec("gzip", (".gz", ".bgz", ".bgzf", ".gzip"), b"\x1f\x8b", rb"\x1f\x8b\x08", True, _gzip),
    _Codec("bzip2", (".bz2",), b"BZh", rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)", False, _bzip2),
    _Codec("xz", (".xz",), b"\xfd7zXZ\0", rb"\xfd7zXZ\x00", True, _xz),
    _Codec(
        "zstd",
        (".zst", ".zstd"),
        _ZSTD_MAGIC,
        rb"\x28\xb5\x2f\xfd",
        False,
        _zstd,
    ),
)
_SIGNATURES = re.compile(b"|".join(b"(%s)" % codec.signature for codec in _CODECS), re.DOTALL)
_SKIPPABLE_FRAME = re.compile(rb"[P-_]\*M\x18")

EXTENSIONS = tuple(extension for codec in _CODECS for extension in codec.extensions)


def decompress(chunks: Chunks, name: str, memory: int) -> tuple[Chunks, bool]:
    """The stream, decompressed if it is compressed, and whether it is."""
    head, chunks = peek(chunks, _HEAD)
    # Parallel zstd begins with skippable frames; LZ4 has those too, so look past them.
    skipped = 0
    while _SKIPPABLE_FRAME.match(head, skipped) and len(head) >= skipped + 8:
        skipped += 8 + int.from_bytes(head[skipped + 4 : skipped + 8], "little")
        if len(head) < skipped + _HEAD <= _MOST_BEFORE_DATA:
            head, chunks = peek(chunks, 2 * skipped + _HEAD)
    if head.startswith(_ZSTD_MAGIC, skipped):
        head = head[skipped:]
    codec = _recognise(head, name.lower())
    if codec is None:
        return chunks, False
    return gather(_members(_Feed(chunks), codec, max(memory, _LEAST_WINDOW))), True


def is_compressed(head: bytes) -> bool:
    return bool(_SIGNATURES.match(head) or _SKIPPABLE_FRAME.match(head))


def _recognise(head: bytes, name: str) -> _Codec | None:
    match = _SIGNATURES.match(head)
    if match and match.lastindex:
        return _CODECS[match.lastindex - 1]
    if head and name.endswith(EXTENSIONS):
        # With the extension, less will do: a file cut or damaged in its signature is no text.
        codec = next(codec for codec in _CODECS if name.endswith(codec.extensions))
        if _begins_member(head, codec):
            return codec
    return None


def _begins_member(head: bytes, codec: _Codec) -> bool:
    if codec.name == "zstd" and _SKIPPABLE_FRAME.match(head):
        return True
    return codec.magic.startswith(head[: len(codec.magic)])


class _Feed:
    """Compressed bytes in slices, with room to put some back."""

    def __init__(self, chunks: Chunks) -> None:
        self.position = 0
        self._held = b""
        self._slices = (
            chunk[at : at + _SLICE] for chunk in chunks for at in range(0, len(chunk), _SLICE)
        )

    def take(self, least: int = 1) -> bytes:
        """At least that many bytes, unless the stream ends."""
        poll()
        data, self._held = self._held, b""
        while len(data) < least and (more := next(self._slices, b"")):
            data += more
        self.position += len(data)
        return data

    def put_back(self, data: bytes) -> None:
        self._held = data
        self.position -= len(data)

    def skip_zeros(self) -> None:
        while data := self.take():
            if rest := data.lstrip(b"\0"):
                self.put_back(rest)
                return


def _has_gzip_header(data: bytes) -> bool:
    """Whether a member's header, with its optional parts (RFC 1952, section 2.3), is all there."""
    flags, size = data[3] if len(data) > 3 else 0, 10
    if flags & 4:  # an extra field
        size += 2 + int.from_bytes(data[size : size + 2], "little")
    for flag in 8, 16:  # a name and a comment
        if flags & flag and not (size := data.find(0, size) + 1):
            return False
    return size + (flags & 2) <= len(data)  # a checksum


def _members(feed: _Feed, codec: _Codec, window: int) -> Iterator[bytes]:
    needs_end_block = False
    while data := feed.take(_HEAD):
        if not _begins_member(data, codec):
            place = f"byte {feed.position - len(data)}"
            raise Malformed(place, f"other data follows the {codec.name} data; {_RAW_HINT}")
        # ISA-L loses its place in a header that it gets in two parts.
        while codec.name == "gzip" and not _has_gzip_header(data):
            if len(data) > _MOST_BEFORE_DATA or not (more := feed.take(len(data))):
                break
            data += more
        is_bgzf = _BGZF.match(data) is not None
        size = 0
        for chunk in _member(feed, data, codec, window):
            size += len(chunk)
            yield chunk
        # BGZF ends with an empty block, so that a cut between two blocks shows.
        needs_end_block = is_bgzf and size > 0
        if codec.padded:
            feed.skip_zeros()
    if needs_end_block:
        raise Malformed(f"byte {feed.position}", "the BGZF data is cut short: it has no end block")


def _member(feed: _Feed, data: bytes, codec: _Codec, window: int) -> Iterator[bytes]:
    decompressor, failure = codec.start(window)
    exhausted = False
    while True:
        try:
            chunk = decompressor.decompress(data, chunking.SIZE)
        except failure as error:
            if "memory" in str(error).lower():
                cause = f"the {codec.name} data needs more than {window:,} bytes; raise --memory"
            else:
                cause = f"the {codec.name} data is damaged ({error}); {_RAW_HINT}"
            raise Malformed(f"before byte {feed.position}", cause) from None
        yield chunk
        if decompressor.eof:
            feed.put_back(decompressor.unused_data)
            return
        if exhausted and not chunk:
            raise Malformed(f"byte {feed.position}", f"the {codec.name} data is cut short")
        # Whatever `needs_input` says, a full chunk may have left output behind.
        hungry = not chunk or (decompressor.needs_input and len(chunk) < chunking.SIZE)
        data = feed.take() if hungry else b""
        exhausted = hungry and not data
