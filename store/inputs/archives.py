"""The files inside tar and zip archives, as streams. Read each before the next."""

import io
import posixpath
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from suffixdb.ffi.runtime import poll
from suffixdb.inputs import chunks as chunking
from suffixdb.inputs.chunks import ChunkFile, Chunks, Malformed
from suffixdb.inputs.inputs import Input, Member
from suffixdb.inputs.source import Source
from suffixdb.inputs.walking import CAUSES, VERSION_CONTROL_FOLDERS
from suffixdb.limits import MAX_ARCHIVE_DEPTH, MAX_NAME_BYTES

_WHOLE_HINT = "--format file stores it as it is"
_SIP = 256
_ZIP_UTF8, _ZIP_ENCRYPTED = 0x800, 0x1


class _Members:
    """Names the members of one archive, and leaves out what a walk of a folder would."""

    def __init__(self, source: Source) -> None:
        if source.input.depth >= MAX_ARCHIVE_DEPTH:
            raise Malformed("its start", f"archives are nested more than {MAX_ARCHIVE_DEPTH} deep")
        self._source = source
        self._passed: set[str] = set()

    def take(self, path: str, content: Chunks | None, is_link: bool) -> Iterator[Input]:
        """The member, unless it is left out. Only a regular file has `content`."""
        poll()
        archive, tally = self._source.input, self._source.tally
        path = posixpath.normpath("/" + path.lstrip("/"))
        *folders, base = path.split("/")
        name = archive.name + path
        inside = next((at for at, one in enumerate(folders) if one in VERSION_CONTROL_FOLDERS), 0)
        if inside:
            folder = archive.name + "/".join(folders[: inside + 1])
            if folder not in self._passed:
                self._passed.add(folder)
                tally.leave_out("version-control folder", folder, CAUSES["version-control folder"])
        elif is_link:
            tally.leave_out("archived link", name, "links inside an archive are not followed")
        elif content is None:
            tally.leave_out("special file", name, CAUSES["special file"])
        elif base.startswith("._"):
            tally.leave_out("special file", name, "it holds macOS's attributes of another file")
        else:
            member, depth = archive.member + path, archive.depth + 1
            yield Member(name, None, None, True, name, member=member, depth=depth, content=content)


def tar_members(source: Source) -> Iterator[Input]:
    import tarfile

    members, ended = _Members(source), False

    class Header(tarfile.TarInfo):
        """`tarfile` takes a damaged or missing header for the archive's end."""

        @classmethod
        def fromtarfile(cls, archive: tarfile.TarFile) -> "Header":
            nonlocal ended
            try:
                header = super().fromtarfile(archive)
            except tarfile.EOFHeaderError:  # type: ignore[attr-defined]
                ended = True
                raise
            except tarfile.HeaderError as error:
                if ended and isinstance(error, tarfile.EmptyHeaderError):  # type: ignore[attr-defined]
                    raise
                raise tarfile.ReadError(error) from None
            ended = False
            return header

        def _proc_member(self, archive: tarfile.TarFile) -> object:
            is_text = not self.isreg() and self.type in (b"L", b"K", b"x", b"g", b"X")
            if self.size < 0 or (is_text and self.size > MAX_NAME_BYTES):  # read whole
                raise tarfile.ReadError(f"a header claims {self.size:,} bytes")
            return super()._proc_member(archive)  # type: ignore[misc]

    @contextmanager
    def explained() -> Iterator[None]:
        try:
            yield
        except (tarfile.TarError, ValueError, IndexError, OverflowError, RecursionError) as error:
            cause = f"the tar archive is damaged or cut short ({error}); {_WHOLE_HINT}"
            raise Malformed(f"before byte {stream.position}", cause) from None

    def content(header: tarfile.TarInfo) -> Chunks:
        with explained():
            yield from chunking.read_all(archive.extractfile(header) or io.BytesIO())

    stream = ChunkFile(source.data())
    with explained():
        # Going on past the end finds joined archives, and the checksum of compressed ones.
        archive = tarfile.open(  # noqa: SIM115
            mode="r|", fileobj=stream, tarinfo=Header, ignore_zeros=True, encoding="utf-8"
        )
    while True:
        with explained():
            header = archive.next()
        if header is None:
            return
        archive.members.clear()  # type: ignore[attr-defined]
        if not header.isdir():
            is_link = header.issym() or header.islnk()
            yield from members.take(
                header.name, content(header) if header.isreg() else None, is_link
            )


@contextmanager
def _zip_faults(place: str) -> Iterator[None]:
    import lzma
    import zipfile
    import zlib

    try:
        yield
    except NotImplementedError as error:
        raise Malformed(place, f"this kind of zip archive cannot be read ({error})") from None
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError) as error:
        cause = f"the zip archive is damaged or cut short ({error}); {_WHOLE_HINT}"
        raise Malformed(place, cause) from None


def zip_members(source: Source) -> Iterator[Input]:
    import zipfile

    def content(entry: zipfile.ZipInfo) -> Chunks:
        if entry.flag_bits & _ZIP_ENCRYPTED:
            raise Malformed("its start", "it is encrypted")
        with _zip_faults("its data"), archive.open(entry) as member:
            if entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                yield from chunking.read_all(member)
            else:  # zipfile expands all that it reads at once, however large that becomes
                member.MIN_READ_SIZE = _SIP  # type: ignore[attr-defined]
                yield from chunking.gather(iter(lambda: member.read(_SIP), b""))

    members = _Members(source)
    file: IO[bytes] = source.file()
    with _zip_faults("its list of files"):
        archive = zipfile.ZipFile(file)
    for entry in archive.infolist():
        path = entry.filename
        if not entry.flag_bits & _ZIP_UTF8:
            with suppress(UnicodeError):  # many programs write UTF-8 without saying so
                path = path.encode("cp437").decode()
        if not path.endswith("/"):
            yield from members.take(path, content(entry), stat.S_ISLNK(entry.external_attr >> 16))
