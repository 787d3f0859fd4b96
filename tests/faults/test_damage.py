"""A changed byte gives the right answer or an error, and `verify` says where it is."""

import os
import random
import struct
import sys
from contextlib import suppress

import lmdb
import lmdb.verify
import msgpack
import pytest
from damaging import flipped, make_store, overwrite, places_of, questions, refusals, verify_file
from faulting import add_next, in_child, rounds
from xxhash import xxh3_64_intdigest

import suffixdb
from suffixdb.storage.manifest import FORMAT_VERSION, MANIFEST
from suffixdb.storage.mapping import check_file
from suffixdb.storage.pages import BRANCH, LEAF, OVERFLOW, Pages
from suffixdb.storage.records import HEADER_BYTES, wrap
from suffixdb.upkeep.lmdb_pages import page_problems
from suffixdb.upkeep.salvage import salvage


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    path = tmp_path_factory.mktemp("original") / "store"
    return path, questions(make_store(path))


@pytest.fixture
def path(tmp_path, original):
    (tmp_path / "store").write_bytes(original[0].read_bytes())
    return tmp_path / "store"


def test_the_sample_store_is_sound_and_has_every_kind_of_record(path, original):
    columns = {key.column for key in places_of(path)}
    assert columns >= {"bwt", "ends", "directory", "inverse", "table", "runs", "cuts", "overlaps"}
    assert columns >= {"rows", "bits", "labels", "label_chunks", "blocks", "text", "corrections"}
    assert "names" in columns
    stages = set()
    assert verify_file(path, True, lambda stage, done, total: stages.add(stage)) == []
    assert stages == {"checking", "decoding"}
    assert refusals(path, original[1]) == 0
    assert path.read_bytes() == original[0].read_bytes()


def test_a_changed_byte_in_any_record_or_key_is_never_believed(path, original):
    data, rng, refused = path.read_bytes(), random.Random(0), 0
    places = list(places_of(path).items())
    if not rounds(False, True):
        places = list({key.column: (key, place) for key, place in reversed(places)}.values())
    for key, (start, size) in places:
        targets = [start + rng.randrange(HEADER_BYTES), start + rng.randrange(size)]
        targets += [start + rng.randrange(size) for _ in range(rounds(0, 1))]
        overwrite(path, 0, data)
        for at in [*targets, key_place(data, path, key) + rng.randrange(len(bytes(key)))]:
            overwrite(path, 0, flipped(data, at, rng))
            refused += bool(refusals(path, original[1]))
            assert any(str(key) in problem for problem in verify_file(path)), (key, at)
    assert refused > len(places)


def key_place(data, path, key):
    for at in used_pages(path, [LEAF]):
        upper = at + struct.unpack_from("<H", data, at + 14)[0]
        found = data.find(struct.pack("<H", len(bytes(key))) + bytes(key), upper, at + 4096)
        if found >= 0:
            return found + 2


def used_pages(path, kinds):
    with open(path, "rb") as file:
        pages = Pages(file.fileno())
        used = set(range(2, pages.commits[0].pages)) - set(pages.free(pages.commits[0]).tolist())
        return [number * 4096 for number in sorted(used) if pages.kind(number) in kinds]


def lmdb_bytes(path):
    """Lists of places in LMDB's own structures."""
    data = path.read_bytes()
    headers, pointers, nodes = [], [], []
    for start in used_pages(path, [BRANCH, LEAF, OVERFLOW]):
        headers += range(start, start + 16)
        flags, lower = struct.unpack_from("<HH", data, start + 10)
        for at in range(start + 16, start + lower, 2) if flags != OVERFLOW else ():
            node = start + struct.unpack_from("<H", data, at)[0]
            large, key_size = struct.unpack_from("<HH", data, node + 4)
            pointers += at, at + 1
            nodes += range(node, node + 8)
            if flags == BRANCH or key_size == 8 or large:
                nodes += range(node + 8, node + 8 + key_size + 32 * (key_size == 8) + 8 * large)
    return [[*range(152), *range(4096, 4096 + 152)], headers, pointers, nodes]


def test_a_changed_byte_in_lmdbs_pages_is_no_crash_and_no_wrong_answer(path, original):
    def work():
        data, rng, kinds, noticed = path.read_bytes(), random.Random(0), lmdb_bytes(path), 0
        for _ in range(total := rounds(60, 1200)):
            at = rng.choice(rng.choice(kinds))
            path.write_bytes(damaged := flipped(data, at, rng))
            print(at, damaged[at], file=sys.stderr)
            problems = verify_file(path)
            noticed += bool(problems)
            assert not refusals(path, original[1][:7]) or problems
            try:
                with suffixdb.open(path) as db:
                    with suppress(suffixdb.CorruptStoreError):
                        db.backup(copy := path.with_name("copy"))
                        copy.unlink()
                    db.drop_index("rosa")
                    db.remove(db.add("a" * 5000))
            except suffixdb.CorruptStoreError:
                assert problems
            refusals(path, original[1][:6])
        assert noticed > total // 2

    in_child(work)


def test_entries_of_a_page_that_overlap_keep_the_store_from_opening(path):
    start, data = used_pages(path, [LEAF])[0], path.read_bytes()
    overwrite(path, start + 16, data[start + 18 : start + 20])
    with pytest.raises(suffixdb.CorruptStoreError, match=f"page {start // 4096} "):
        suffixdb.open(path)


def test_lmdbs_ways_with_a_long_free_list_raise_no_false_alarm(tmp_path):
    path, alarms = str(tmp_path / "raw"), set()
    with (
        lmdb.open(path, subdir=False, map_size=1 << 30, sync=False, lib_version=0) as raw,
        open(path, "rb") as file,
    ):
        for value in bytes(4096 * 9000), b"":
            with raw.begin(write=True) as txn:
                txn.put(b"a", value)
        for number in range(rounds(36, 100)):
            with raw.begin(write=True) as txn:
                txn.put(b"k%04d" % (number % 80), bytes(4096 * 97))
            check_file(pages := Pages(file.fileno()), path)
            assert page_problems(pages) == []
            alarms.update(lmdb.verify.verify(path) if number > 30 and not alarms else ())
    assert alarms, "py-lmdb has mended its check: the subclass can go"


@pytest.mark.parametrize("kept", [0, 10, 4096, 8192, 0.5, 0.9])
def test_a_file_that_was_cut_short_is_refused_and_left_alone(tmp_path, kept):
    with suffixdb.open(tmp_path / "whole") as db:
        add_next(db, 3000)
    data = (tmp_path / "whole").read_bytes()
    data = data[: int(kept * len(data)) if kept < 1 else kept]
    (path := tmp_path / "store").write_bytes(data)
    for readonly in False, True:
        with pytest.raises(suffixdb.CorruptStoreError, match=r"cut short|not a store"):
            suffixdb.open(path, readonly=readonly)
    assert verify_file(path)
    assert path.read_bytes() == data


def test_what_is_no_store_is_refused_and_left_alone(tmp_path):
    (text := tmp_path / "text").write_bytes(b"some text\n" * 5000)
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "folder").mkdir()
    for name in os.listdir(tmp_path):
        with pytest.raises(suffixdb.CorruptStoreError, match="not a store"):
            suffixdb.open(tmp_path / name)
    assert "not a store" in verify_file(text)[0]
    with pytest.raises(suffixdb.CorruptStoreError, match="not a store"):
        salvage(text, tmp_path / "new")
    with pytest.raises(FileNotFoundError):
        verify_file(tmp_path / "missing")
    assert sorted(os.listdir(tmp_path)) == ["folder", "pipe", "text"]


def put(path, key, value):
    with lmdb.open(str(path), subdir=False, lib_version=0) as raw, raw.begin(write=True) as txn:
        txn.put(key, value)


def test_another_programs_lmdb_file_is_refused(tmp_path):
    put(path := tmp_path / "other", b"key", b"value")
    data = path.read_bytes()
    with pytest.raises(suffixdb.CorruptStoreError, match="manifest"):
        suffixdb.open(path)
    assert verify_file(path)
    assert path.read_bytes() == data


def test_a_newer_format_is_refused_by_everything(path):
    put(path, bytes(MANIFEST), wrap(MANIFEST, msgpack.packb({"format": FORMAT_VERSION + 1})))
    for use in suffixdb.open, verify_file, lambda path: salvage(path, path.with_name("new")):
        with pytest.raises(suffixdb.FormatVersionError, match=f"format {FORMAT_VERSION + 1}"):
            use(path)


def test_a_record_of_a_newer_codec_is_refused(path):
    key, (start, size) = next(item for item in places_of(path).items() if item[0].column == "bwt")
    body = bytearray(path.read_bytes()[start + 8 : start + size])
    body[32] += 1
    overwrite(path, start, xxh3_64_intdigest(body).to_bytes(8, "little") + body)
    with suffixdb.open(path) as db, pytest.raises(suffixdb.FormatVersionError, match=str(key)):
        db.locate("abc", using="fm")
