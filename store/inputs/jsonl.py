"""JSON Lines, and JSON arrays of objects."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from suffixdb.inputs import chunks as chunking
from suffixdb.inputs.batch import Batch
from suffixdb.inputs.plain import one_string
from suffixdb.inputs.source import Source

_Record = tuple[bytes, str | None, dict[Any, Any] | None]
_ARRAY_OF_OBJECTS = re.compile(rb"\[\s*[{\]]")
_COMMENTS_AND_FENCES = re.compile(rb"(?:(?://|#|```)[^\n]*\n\s*){0,100}")


def read_jsonl(source: Source) -> Iterator[Batch]:
    # Imported here to keep json out of the start-up of a query.
    from suffixdb.inputs.json_records import RecordSplitter
    from suffixdb.inputs.json_stream import JsonStream, Unfit

    stream = JsonStream(source.records())
    splitter = RecordSplitter(stream, source.options.field, raw=source.is_raw)
    records: list[_Record] = []
    size = 0
    for fields in stream:
        try:
            record = splitter.split(fields)
        except Unfit as error:
            raise stream.fault(str(error)) from None
        text, name, meta = record
        is_long = len(text) > chunking.SIZE
        if not is_long:
            records.append(record)
        # Counted as written, so that names and metadata fill a batch too.
        size += stream.length
        if records and (is_long or size >= chunking.SIZE):
            yield _batch(records)
            records, size = [], 0
        if is_long:
            cuts = range(0, len(text), chunking.SIZE)
            yield from one_string((text[at : at + chunking.SIZE] for at in cuts), name, meta)
    if records:
        yield _batch(records)


def _batch(records: list[_Record]) -> Batch:
    texts, names, metas = zip(*records, strict=True)
    ends = np.cumsum(np.fromiter(map(len, texts), np.int64, len(texts)) + 1) - 1
    return Batch(b"\n".join((*texts, b"")), ends, list(names), list(metas))


def looks_like_records(head: bytes) -> bool:
    """An array of objects, or an object a line; not one document laid out over many lines.

    Records with a faulty start count too, so that the fault is reported.
    """
    head = _COMMENTS_AND_FENCES.sub(b"", head, count=1)
    if not head:
        return True
    if not head.startswith(b"{"):
        return _ARRAY_OF_OBJECTS.match(head) is not None
    line, _, rest = head.partition(b"\n")
    return not rest.strip() or line.rstrip().endswith(b"}") or rest.lstrip(b"\n").startswith(b"{")
