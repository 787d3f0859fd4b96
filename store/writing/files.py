"""Adding files, and bringing a store up to date with files that it has read before."""

import os

import numpy as np
from xxhash import xxh3_64_digest

from suffixdb.errors import InputError
from suffixdb.inputs import Batch, Input, ReadOptions, Tally, find_inputs, open_input
from suffixdb.inputs.inputs import is_under_version_control_folder
from suffixdb.state.labels.model import Origin
from suffixdb.state.labels.stored import live_origins
from suffixdb.state.labels.values import pack_meta
from suffixdb.storage.files import own_files
from suffixdb.writing.writer import Writer


def _digest(source: Input, options: ReadOptions) -> bytes | None:
    """Differs if reading the file now could give other strings than it did.

    It is taken before the file is read, so a file that changes meanwhile counts as changed.
    """
    content = source.digest()
    recipe = ascii((options.format, options.field, options.encoding)).encode()
    return content and content + xxh3_64_digest(recipe)[:4]


def _remove_outdated(
    writer: Writer, root: str, digests: dict[str | None, bytes | None]
) -> set[str]:
    """Remove the strings of files under `root` that changed or vanished; list the others."""
    unchanged = set()
    outdated: list[int] = []
    for origin, ids in live_origins(writer.view().stored):
        key = origin.key
        if key is not None and (key == root or key.startswith(os.path.join(root, ""))):
            if digests.get(key) == origin.digest:
                unchanged.add(key)
            elif not (is_under_version_control_folder(key, root) and os.path.isfile(key)):
                outdated += ids
    if outdated:
        writer.remove(np.array(outdated))
    return unchanged


def _add_batch(writer: Writer, batch: Batch, continued: bool, origin: Origin) -> None:
    intake, count = writer.intake, len(batch.ends)
    names = batch.names[continued:] if batch.names and origin.format != "file" else None
    try:
        metas = list(map(pack_meta, batch.metas[continued:])) if batch.metas else None
    except (TypeError, ValueError) as error:
        raise InputError(f"{origin.name}: {error}") from None
    intake.label(intake.next_id + continued, count - continued, names, metas, origin)
    intake.add(batch.text, batch.ends, batch.unfinished)
    writer.count_text(count - batch.unfinished, len(batch.text) - count)


def choose_inputs(
    writer: Writer, path: str | os.PathLike[str], options: ReadOptions, replace: bool, tally: Tally
) -> list[tuple[Input, bytes | None]]:
    """The files to read, each with its digest if that is known already."""
    exclude = own_files(writer.session.path).__contains__
    sources = find_inputs(path, exclude=exclude, tally=tally)
    digests: dict[str | None, bytes | None] = {}
    if replace:
        if any(source.key is None for source in sources):
            raise ValueError("replace needs a file or a directory: a stream has no earlier version")
        for done, source in enumerate(sources):
            writer.workspace.report("comparing", done, len(sources))
            digests[source.key] = _digest(source, options)
        unchanged = _remove_outdated(writer, os.path.realpath(path), digests)
        tally.left_out["unchanged file"] += len(unchanged)
        sources = [source for source in sources if source.key not in unchanged]
    return [(source, digests.get(source.key)) for source in sources]


def add_files(
    writer: Writer, inputs: list[tuple[Input, bytes | None]], options: ReadOptions, tally: Tally
) -> None:
    sizes = [source.size for source, _ in inputs]
    done, total = 0, None if None in sizes else sum(filter(None, sizes))
    for source, known in inputs:
        digest = known or _digest(source, options)
        with open_input(source, options, tally) as reading:
            base = writer.next_id - 1 if reading.format == "lines" else 0
            origin = Origin(source.name, source.key, digest, reading.format, base)
            continued = False
            for batch in reading.batches():
                _add_batch(writer, batch, continued, origin)
                continued = batch.unfinished
                writer.workspace.report("reading", done + reading.position, total)
            done += reading.position
