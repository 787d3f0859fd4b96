"""A file's strings one by one, for those who search for them rather than store them."""

from collections.abc import Iterator

from suffixdb.inputs.inputs import find_inputs
from suffixdb.inputs.options import ReadOptions
from suffixdb.inputs.reading import open_input
from suffixdb.inputs.tally import Tally


def read_strings(
    path: str, options: ReadOptions, tally: Tally
) -> Iterator[tuple[list[bytes], list[str | None]]]:
    """Whole strings and their names, a batch at a time, as `add_file` would read them."""
    for source in find_inputs(path, exclude=lambda path: False, tally=tally):
        with open_input(source, options, tally) as reading:
            begun: list[bytes] = []
            begun_name: str | None = None
            line = 1
            for batch in reading.batches():
                text, ends = bytes(batch.text), batch.ends.tolist()
                strings = [
                    text[end + 1 : stop] for end, stop in zip([-1, *ends], ends, strict=False)
                ]
                names: list[str | None] = [*(batch.names or [None] * len(strings))]
                if reading.format == "lines":
                    names = [f"{source.name}:{line + at}" for at in range(len(strings))]
                    line += len(strings) - batch.unfinished
                if begun:
                    names[0] = begun_name
                unfinished = []
                if batch.unfinished:
                    unfinished, begun_name = [strings.pop()], names.pop()
                if strings:
                    strings[0], begun = b"".join([*begun, strings[0]]), []
                    yield strings, names
                begun += unfinished
