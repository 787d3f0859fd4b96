"""From strings to their BWT, k-BWT, suffix array, Ψ or samples."""

from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np

from suffixdb.algorithms.builders import registry
from suffixdb.algorithms.builders.base import Builder, Shape
from suffixdb.algorithms.builders.spooled_text import SpooledText
from suffixdb.algorithms.builders.text import Window, windows
from suffixdb.algorithms.builders.wide import STAGE, WideBuilder
from suffixdb.algorithms.bwt_disk.in_place import transform_in_place
from suffixdb.algorithms.k_bwt import transform as k_bwt
from suffixdb.algorithms.k_bwt.options import checked_k
from suffixdb.algorithms.plain_bwt import Alphabet, show
from suffixdb.algorithms.workspace import Progress, Workspace
from suffixdb.errors import InputError
from suffixdb.ffi.bwt_disk import WideRows
from suffixdb.ffi.runtime import Bytes, Int64s
from suffixdb.inputs import ReadOptions
from suffixdb.inputs.batch import Batch
from suffixdb.inputs.reading import open_input
from suffixdb.inputs.tally import EncodingDoubt
from suffixdb.options import whole_number
from suffixdb.transforms import outputs
from suffixdb.transforms.job import Job, Path, check_choice, parse_alphabet, start_job

_WRITERS: dict[str, Callable[[outputs.Result], None]] = {
    "bwt": outputs.write_bwt,
    "sa": outputs.write_suffix_array,
    "psi": outputs.write_psi,
    "samples": outputs.write_samples,
    "k-bwt": outputs.write_bwt,
}
KINDS = tuple(_WRITERS)


def transform(
    source: Path,
    target: Path,
    *,
    kind: str = "bwt",
    method: str = "auto",
    memory: int | str = "1G",
    threads: int | None = None,
    format: str = "auto",
    field: str = "text",
    name_field: str | None = None,
    encoding: str | None = None,
    fallback_encoding: str | None = None,
    on_error: str = "fail",
    upper: bool = False,
    follow: bool = False,
    marker: str | bytes = "$",
    alphabet: str | bytes | None = None,
    sample_rate: int = 32,
    k: int | None = None,
    progress: Progress | None = None,
) -> None:
    """Write the BWT of the strings in `source`, which is read as `Store.add_file` reads it.

    `kind` is "bwt" for one byte a row, with `marker` for each end marker, or one of these `.npy`
    files of int64: "sa", the suffix array; "psi", each row's successor; "samples", a (row,
    position) pair for every `sample_rate`-th offset of each string. Positions count through the
    strings laid end to end, each followed by its marker. "k-bwt" is like "bwt", with rows sorted
    by only their first `k` symbols; it is made in memory, or else `MemoryBudgetError`.

    `alphabet` lists the bytes allowed, in the order they sort. Either path may be "-". After an
    error, `target` is as it was.
    """
    check_choice("kind", kind, KINDS)
    registry.check_method(method)
    if (kind == "k-bwt") != (k is not None):
        raise ValueError("kind 'k-bwt' needs k, and no other kind takes it")
    if k is not None:
        k = checked_k(k)
        check_choice("method for a k-BWT", method, ("auto", "sort"))
    letters = parse_alphabet(marker, alphabet)
    sample_rate = whole_number("sample_rate", sample_rate, 1)
    options = ReadOptions(
        format, field, encoding, name_field, on_error, fallback_encoding, upper, follow
    )
    with (
        start_job(source, target, memory, threads, progress, options) as job,
        ExitStack() as scratch,
    ):
        path = job.inputs[0].key if len(job.inputs) == 1 else None
        original = scratch.enter_context(open(path, "rb")) if path else None
        text = scratch.enter_context(closing(SpooledText(job.workspace, original)))
        recoder = _Recoder(letters, reserves_marker=kind in ("bwt", "k-bwt"))
        _read(job, replace(options, workspace=job.workspace), recoder, text)
        shape = text.finish()

        def build(rate: int) -> Generator[WideRows, None, None]:
            if k is None:
                builder = registry.choose(method, shape, job.workspace.memory)
                rows = _build(builder, text, shape, rate, job.workspace)
            else:
                rows = _build_to_depth(k, text, shape, job.workspace)
            return scratch.enter_context(closing(rows))

        # Any rate past the longest string samples the same rows.
        rate = min(sample_rate, shape.longest + 1)
        result = outputs.Result(job, text, shape, build, letters, recoder.histogram, rate, k)
        _WRITERS[kind](result)
    job.tally.warn(but=EncodingDoubt)  # any bytes have a transform


def bwt_in_place(buffer: bytearray) -> int:
    """Overwrite `buffer` with its BWT, less the end marker, and return the marker's row.

    The working memory is a small and shrinking fraction of the buffer. If this is interrupted,
    the buffer holds neither the text nor its BWT.
    """
    view = memoryview(buffer)
    if view.readonly or not view.c_contiguous:
        raise TypeError("bwt_in_place needs a writable, contiguous buffer, such as a bytearray")
    return transform_in_place(np.frombuffer(view, np.uint8))


class _Recoder:
    """Checks batches against an alphabet, and replaces each byte by its place in it."""

    def __init__(self, alphabet: Alphabet, reserves_marker: bool) -> None:
        self.histogram: Int64s = np.zeros(256, np.int64)
        """Of the bytes given out."""
        self._codes: Bytes | None = None
        self._refused = np.zeros(256, np.bool_)
        if alphabet.letters is None:
            self._refused[alphabet.marker] = reserves_marker
            self._cause = "is the end marker; choose another with --marker"
        else:
            # Strays all get the code after the last. The marker is no letter, so there is one.
            self._codes = np.full(256, len(alphabet.letters), np.uint8)
            self._codes[list(alphabet.letters)] = np.arange(len(alphabet.letters))
            self._refused[len(alphabet.letters)] = True
            self._cause = "is not in the alphabet"

    def recode(self, batch: Batch, label: str, strings: int, lead: int) -> Window:
        """The batch goes on from offset `lead` of the file's string number `strings`."""
        raw = np.frombuffer(batch.text, np.uint8)[: len(batch.text) - batch.unfinished]
        ends = batch.ends[: len(batch.ends) - batch.unfinished]
        window = Window(raw.copy() if self._codes is None else self._codes[raw], ends, lead)
        window.text[ends] = 0
        histogram = window.histogram()
        if histogram[self._refused].any():
            refused = self._refused[window.text]
            refused[ends] = False
            at = int(refused.argmax())
            string = strings + int(np.searchsorted(ends, at)) + 1
            place = f"string {string:,}, offset {window.cut(at, at + 1).lead:,}"
            raise InputError(f"{label}: {place}: {show(int(raw[at]))} {self._cause}")
        self.histogram += histogram
        return window


def _read(job: Job, options: ReadOptions, recoder: _Recoder, text: SpooledText) -> None:
    sizes = [input.size for input in job.inputs]
    total = None if None in sizes else sum(filter(None, sizes))
    done = 0
    for input in job.inputs:
        strings = lead = 0
        with open_input(input, options, job.tally) as reading:
            for batch in reading.batches():
                window = recoder.recode(batch, input.label, strings, lead)
                text.append(window)
                strings += len(window.ends)
                lead = window.cut(len(window.text), len(window.text)).lead
                job.workspace.report("reading", done + reading.position, total)
            done += reading.position


def _build(
    builder: Builder, text: SpooledText, shape: Shape, rate: int, workspace: Workspace
) -> Generator[WideRows, None, None]:
    if isinstance(builder, WideBuilder):
        yield from builder.build_wide(text, rate, workspace)
        return
    spare = replace(workspace, memory=workspace.memory - builder.memory_needed(shape))
    done = 0
    workspace.report(STAGE, done, shape.rows)
    for symbols, sampled, samples in builder.build(text.collection(spare), rate, workspace):
        done += len(symbols)
        workspace.report(STAGE, done, shape.rows)
        yield WideRows(symbols, sampled, samples.astype(np.int64))


def _build_to_depth(
    k: int, text: SpooledText, shape: Shape, workspace: Workspace
) -> Generator[WideRows, None, None]:
    if shape.rows:
        k_bwt.require_memory(shape.rows, shape.strings, workspace.memory, inverting=False)
        symbols = k_bwt.transform(text.collection(workspace), k, workspace)
        for start, stop in windows(0, shape.rows):
            yield WideRows(symbols[start:stop], np.zeros(0, np.uint32), np.zeros(0, np.int64))
