"""Parquet, Arrow and data frames. pyarrow reads them, and is loaded only when one turns up."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from suffixdb.inputs import chunks as chunking
from suffixdb.inputs.batch import Batch
from suffixdb.inputs.chunks import ChunkFile, Malformed
from suffixdb.inputs.source import Source

_FIRST_ROWS, _MOST_ROWS = 8, 2048
"""In one piece of a Parquet file."""


def load_pyarrow() -> Any:
    try:
        import pyarrow
    except ImportError as error:
        raise ImportError(
            "Parquet, Arrow and add_table need pyarrow: pip install 'suffixdb[arrow]'",
            name="pyarrow",
        ) from error
    return pyarrow


@contextmanager
def _faults(kind: str) -> Iterator[None]:
    arrow = load_pyarrow()
    try:
        yield
    except (arrow.ArrowException, OSError, UnicodeDecodeError) as error:
        if getattr(error, "errno", None):  # the system's, where Arrow's own have none
            raise
        cause = " ".join(str(error).split())[:200]
        raise Malformed(f"cannot be read as {kind}", ascii(cause)[1:-1]) from None


def _rows(source: Source, schema: Any, pieces: Iterator[Any]) -> Iterator[Batch]:
    from suffixdb.inputs.arrow_rows import ArrowRows

    return ArrowRows(source, schema).batches(pieces)


def read_parquet(source: Source) -> Iterator[Batch]:
    def pieces() -> Iterator[Any]:
        for number in range(file.num_row_groups):
            group = file.metadata.row_group(number)
            # The stated size counts a repeated value once, so the first rows are asked too.
            first = next(file.iter_batches(_FIRST_ROWS, [number], use_threads=False), None)
            if first is None:
                continue
            each = max(group.total_byte_size // max(group.num_rows, 1), first.nbytes // _FIRST_ROWS)
            size = min(chunking.SIZE // (each + 1) + 1, _MOST_ROWS)
            yield from file.iter_batches(size, row_groups=[number], use_threads=False)

    with _faults("Parquet"):
        from pyarrow import parquet

        file = parquet.ParquetFile(
            source.file(), buffer_size=1 << 20, pre_buffer=False, page_checksum_verification=True
        )
        yield from _rows(source, file.schema_arrow, pieces())


def read_arrow(source: Source) -> Iterator[Batch]:
    """Either form: the file, which is also called Feather, or the stream."""
    with _faults("Arrow"):
        from pyarrow import ipc

        if source.head(6) == b"ARROW1":
            reader = ipc.open_file(source.file())
            pieces = map(reader.get_batch, range(reader.num_record_batches))
        else:
            pieces = reader = ipc.open_stream(ChunkFile(source.data()))
        yield from _rows(source, reader.schema, pieces)


def read_table(table: Any, source: Source) -> Iterator[Batch]:
    """The rows of anything that has `__arrow_c_stream__`."""
    with _faults("a table"):
        reader = load_pyarrow().RecordBatchReader.from_stream(table)
        yield from _rows(source, reader.schema, reader)
