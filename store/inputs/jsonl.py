"""JSON Lines, and JSON arrays of objects."""

import re
from collections.abc import Iterator

from suffixdb.inputs.batch import Batch
from suffixdb.inputs.rows import in_batches
from suffixdb.inputs.source import Source

_ARRAY_OF_OBJECTS = re.compile(rb"\[\s*[{\]]")
_COMMENTS_AND_FENCES = re.compile(rb"(?:(?://|#|```)[^\n]*\n\s*){0,100}")
_FIRST_RECORD = re.compile(rb'\s*(?:\[\s*\{\s*"|\{ *"[^\r\n]*(?:\}[ \t]*[\r\n]|\Z))')


def read_jsonl(source: Source) -> Iterator[Batch]:
    # Imported here to keep json out of the start-up of a query.
    from suffixdb.inputs.json_records import JsonRecords

    return in_batches(JsonRecords(source))


def mentions(head: bytes, field: str) -> bool:
    """Whether JSON has the field as a key, or the first step of it as a path."""
    import json

    keys = {
        re.escape(json.dumps(key, ensure_ascii=only_ascii).encode(errors="replace"))
        for key in (field, field.partition(".")[0])
        for only_ascii in (False, True)
    }
    return re.search(rb"(?:%s)\s*:" % b"|".join(keys), head) is not None


def recognise(head: bytes, field: str) -> str | None:
    """The format of text that begins with a record, if records have the field."""
    return "jsonl" if _FIRST_RECORD.match(head) and mentions(head, field) else None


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
