"""A file's strings one by one, for those who search for them rather than store them."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from suffixdb.inputs.batch import Batch
from suffixdb.inputs.options import ReadOptions
from suffixdb.inputs.reading import open_input
from suffixdb.inputs.tally import Account
from suffixdb.inputs.walking import find_inputs


class Strings(NamedTuple):
    texts: list[bytes]
    names: list[str | None]
    format: str


def read_strings(path: str, options: ReadOptions, tally: Account) -> Iterator[Strings]:
    """Whole strings and their names, a batch at a time, as `add_file` would read them."""
    for source in find_inputs(path, exclude=lambda path: False, tally=tally, options=options):
        with open_input(source, options, tally) as reading:
            for section, batches in groupby(reading.batches(), lambda batch: batch.section):
                yield from _whole(batches, source.name + section.member, section.format)


def _whole(batches: Iterator[Batch], file: str, format: str) -> Iterator[Strings]:
    begun: list[bytes] = []
    begun_name: str | None = None
    line = 1
    for batch in batches:
        text, ends = bytes(batch.text), batch.ends.tolist()
        texts = [text[end + 1 : stop] for end, stop in zip([-1, *ends], ends, strict=False)]
        names: list[str | None] = [*(batch.names or [None] * len(texts))]
        if format == "lines":
            names = [f"{file}:{line + at}" for at in range(len(texts))]
            line += len(texts) - batch.unfinished
        if begun:
            names[0] = begun_name
        unfinished = []
        if batch.unfinished:
            unfinished, begun_name = [texts.pop()], names.pop()
        if texts:
            texts[0], begun = b"".join([*begun, texts[0]]), []
            yield Strings(texts, names, format)
        begun += unfinished
