"""Stores of format 2 keep opening."""

import re
import struct
from contextlib import contextmanager

import naive
import naive_filters
import pytest
from compatibility import format_2
from compatibility.format_2 import ADDED, CUT, LINES, LIVE, LOGS, PAGE, VERSIONS
from compatibility.packed import unpack_store
from damaging import overwrite, places_of
from naive_regex import lines_of

import suffixdb
from suffixdb import Record
from suffixdb.state.labels.stored import labels_of, live_origins
from suffixdb.storage.records import HEADER_BYTES
from suffixdb.upkeep.salvage import salvage
from suffixdb.writing.known_files import KnownFiles

PATTERNS = [b"abc", b"6", b"version 4", b"version 17\r", b"op\nh", b"gone", b"slip", b"\xfe\xff"]
PATTERNS += [PAGE[600:], CUT.data[2992:2998], CUT.data[2970:3030], ADDED[210].data]
FILTERS = [
    {"same": 7, "tenant": 3, "done": True},
    {"tenant": None, "kind": "note"},
    {"n": {"in": [1, 3, 100, 639]}},
    {"time": {">": 10**9 + 600_000}},
    {"huge": {">=": -(5 << 40), "<": 5 << 40}},
    {"huge": {">": 4000 << 40}},
    {"author": "author 269"},
    {"tags": 17},
    {"path": {">=": f"{'archive/' * 7}11"}},
    {"weight": {"<=": 2.25}},
    {"size": "big"},
]
OTHER_NAMES = {
    "Zürich": "Zu\u0308rich",
    "gene1": "gene1 first",
    "gène2": "ge\u0300ne2\u00a0second",
    "read1": "read1 lane",
}


@pytest.fixture(params=["fast", "small"])
def compression(request):
    return request.param


@pytest.fixture
def path(compression, tmp_path):
    return unpack_store(f"format-2-{compression}", tmp_path)


@contextmanager
def view_of(path):
    with suffixdb.open(path) as db, db._hold() as view:
        yield view


def check_answers(db, model):
    ids, texts = list(model), {id: one.data for id, one in model.items()}
    assert dict(db.items()) == texts
    assert db.describe_many(ids) == [
        (id, name, len(x), meta) for id, (x, name, meta) in model.items()
    ]
    for using in "fm", "text":
        for pattern in PATTERNS:
            assert list(db.locate(pattern, using=using)) == naive.locate(texts, pattern)
    for where in FILTERS:
        passing = [id for id in ids if naive_filters.passes(model[id].meta, where)]
        assert db.matching(where=where).tolist() == passing != []
    names = [one.name for one in ADDED[:700:50] + ADDED[-1110::100] + ADDED[-5:] if one.name]
    for asked, name in (dict(zip(names, names, strict=True)) | OTHER_NAMES).items():
        assert db.find(asked) == [id for id in ids if model[id].name == name]
    assert [(one.id, one.number, one.offset, one.text) for one in db.grep("n 2[0-4]|zzz|here")] == [
        (id, number, *line)
        for id, text in texts.items()
        if b"\n" in text
        for number, line in enumerate(lines_of(text), 1)
        if re.search(b"n 2[0-4]|zzz|here", line[1])
    ]


def test_it_holds_every_kind_of_record(path, compression):
    assert {key.column for key in places_of(path)} == {
        *("manifest", "head", "parity", "stamps", "places"),
        *("bwt", "ends", "directory", "inverse", "table", "runs", "cuts", "overlaps"),
        *("line_feeds", "line_sums", "labels", "label_chunks", "names"),
        *("rows", "sparse", "bits", "frames", "bounds", "dictionary"),
    }
    with view_of(path) as view:
        assert (view.manifest.format, view.manifest.compression) == (2, compression)
        assert {one.compression for one in view.stored} == {compression}
        assert [one and bool(one[2]) for one in view.manifest.journal] == [True, None, False]
        assert {bool(one.dead) for one in view.manifest.segments if one.recent} == {False, True}
        parts = [one.part for one in view.stored]
        assert max(part.head["parity"] for part in parts) > 1
        assert max(part.shapes.get("labels", [0])[0] for part in parts) > 1
        intervals = {part.head["line_interval"] for part in parts if "line_feeds" in part.shapes}
        assert intervals == ({128} if compression == "fast" else {128, 1024})


def ways_and_widths(table):
    count = table[2]
    starts = 0, *struct.unpack_from(f"<{count - 1}I", table, 3)
    return {struct.unpack_from("BB", table, 3 + 4 * count + start) for start in starts}


def test_it_holds_every_kind_of_label(path):
    with view_of(path) as view:
        chunks = [
            chunk for one in filter(None, map(labels_of, view.stored)) for chunk in one.chunks()
        ]
        assert set().union(*(ways_and_widths(chunk.table) for chunk in chunks)) == {
            *((0, 0), (0, 1), (0, 2), (0, 4), (0, 8)),
            *((1, 0), (1, 1), (1, 2), (2, 0), (3, 0)),
        }
        assert len(chunks[0].ids()) <= chunks[0].last_id - chunks[0].first_id
        origins = [origin for chunk in chunks for origin in chunk.decode().origins if origin]
    assert {one.format for one in origins} == {"file", "lines", "fasta", "fastq", "csv", "jsonl"}
    assert all(map(any, zip(*origins, strict=True)))


def test_a_small_segment_has_run_coded_lines(tmp_path):
    """Plain ones would take over two bits a row."""
    with view_of(unpack_store("format-2-small", tmp_path)) as view:
        largest = max(view.stored, key=lambda one: one.rows)
        assert 8 * largest.part.shapes["bwt"][1] < largest.rows


def test_it_answers_and_verifies_without_changing(path):
    before = path.read_bytes()
    with suffixdb.open(path) as db:
        check_answers(db, LIVE)
        assert db.verify(deep=True) == []
    assert path.read_bytes() == before


def test_it_remembers_which_files_were_moved_and_touched(path):
    with suffixdb.open(path) as db, db.transaction() as txn, txn._edit.call() as writer:
        known = KnownFiles(writer)
        stored = live_origins(writer.view().stored)[0]["stamp"]
    origins = list(map(known.origin, known.runs))
    assert all("/moved/" in one.key for one in origins)
    touched = [one.name for one, stamp in zip(origins, stored, strict=True) if one.stamp != stamp]
    assert touched == ["docs/plain.txt"]


def test_sync_knows_its_files_again(path, tmp_path):
    format_2.write_folders(tmp_path)
    with suffixdb.open(path) as db:
        assert format_2.sync(db, tmp_path) == ((0, 0, 6, {}), (0, 0, 1, {}))
        (tmp_path / "documents/bundle.tar").unlink()
        (tmp_path / "logs/app.log").write_bytes(LOGS["app.log"] + b"one more\n")
        assert format_2.sync(db, tmp_path) == ((0, 1, 5, {}), (1, 1, 0, {}))
        assert (db.count("packed"), db.count("one more")) == (0, 1)
        assert len(db.matching(glob="app.log")) == len(LINES) + 1


def test_salvage_repairs_a_record_of_every_part(path, tmp_path):
    places = places_of(path)
    others = [key for key in places if key.column not in ("manifest", "parity")]
    by_part = {key.part: key for key in sorted(others, key=lambda key: places[key].size)}
    for key in by_part.values():
        overwrite(path, places[key].start + HEADER_BYTES, b"spoilt")
    result = salvage(path, tmp_path / "new")
    assert (result.copied, result.lost) == (len(LIVE), [])
    repaired = [problem for problem in result.problems if problem.endswith("it was repaired")]
    assert len(repaired) == len(result.problems) > 10
    with suffixdb.open(tmp_path / "new") as db:
        check_answers(db, LIVE)


def test_it_can_be_changed_and_compacted(path, compression):
    new = [Record(b"abc" * 4000, "note 7", {"n": 3}), Record(b"6", "waits \udcff")]
    gone = {"note 7", "waits \udcff", VERSIONS[9].name, "app.log:1099"}
    model = {id: one for id, one in LIVE.items() if one.name not in gone}
    with suffixdb.open(path) as db:
        assert db.discard(VERSIONS[9].name) == db.discard("app.log:1099") == 1
        model |= {
            db.put(name, data, meta=meta): Record(data, name, meta) for data, name, meta in new
        }
        assert max(model) == len(ADDED) + 1
        db.compact()
        check_answers(db, model)
        assert (db.stats()["segments"], db.stats()["compression"]) == (1, compression)
        assert db.verify(deep=True) == []
