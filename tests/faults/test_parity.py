"""One ruined page costs nothing: `salvage` repairs it from parity, as `verify` says it will."""

import random

import lmdb
import msgpack
import pytest
from damaging import flipped, make_store, overwrite, places_of
from faulting import rounds

import suffixdb
from suffixdb import Record
from suffixdb.storage import pages, parity
from suffixdb.storage.records import HEADER_BYTES, wrap
from suffixdb.upkeep.salvage import salvage
from suffixdb.upkeep.verify import examine_file

PAGE = 4096


def rescued(path, **options):
    """The result of a salvage, and the records of the store that it made."""
    result = salvage(path, new := path.with_name("new"), **options)
    with suffixdb.open(new) as db:
        held = {id: Record(text, *db.describe(id)[1::2]) for id, text in db.items()}
    new.unlink()
    return result, held


def check_repair(path, model, page, rng):
    """Ruin a page for the time of the check. Returns whether the store was using it."""
    sound = path.read_bytes()[page * PAGE :][:PAGE]
    overwrite(path, page * PAGE, rng.choice([bytes(PAGE), b"\xff" * PAGE, rng.randbytes(PAGE)]))
    findings = examine_file(path)
    assert findings.is_repairable, (page, findings)
    assert not any("cannot be repaired" in problem for problem in findings.problems)
    if findings.problems:
        result, held = rescued(path)
        assert (held, result.lost) == (model, []), page
        assert not any("may" in problem for problem in result.problems)
    overwrite(path, page * PAGE, sound)
    return bool(findings.problems)


@pytest.mark.parametrize(("compression", "journal"), [("fast", 0), ("small", 3000)])
def test_every_page_of_a_small_store_can_be_repaired(tmp_path, compression, journal):
    """But for LMDB's first two, which say which commit is the last."""
    model = make_store(path := tmp_path / "store", {}, compression=compression)
    with suffixdb.open(path) as db:
        model[db.add(b"j" * journal)] = Record(b"j" * journal)
        db.remove(40)
        del model[40]
    rng, count = random.Random(0), path.stat().st_size // PAGE
    assert sum(check_repair(path, model, page, rng) for page in range(2, count)) > 15


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """Its parts have several stripes."""
    rng, path = random.Random(1), tmp_path_factory.mktemp("large") / "store"
    records = [
        Record(rng.randbytes(300), f"name {n}", {"noise": rng.randbytes(80)}) for n in range(3000)
    ]
    model = dict(enumerate(records))
    with pytest.MonkeyPatch.context() as patches, suffixdb.open(path, threads=1) as db:
        patches.setattr(parity, "STRIPE_PAGES", 128)
        db.add_many(records)
        for ids in range(0, 3000, 11), range(1, 100, 11):
            db.remove_many(ids)
            model = {id: record for id, record in model.items() if id not in ids}
    return path.read_bytes(), model


@pytest.fixture
def path(tmp_path, large):
    (tmp_path / "store").write_bytes(large[0])
    return tmp_path / "store"


def test_random_pages_of_a_large_store_can_be_repaired(path, large):
    rng, places = random.Random(2), places_of(path)
    assert sum(key.column == "parity" for key in places) > 4
    chosen = rng.sample(range(2, len(large[0]) // PAGE), rounds(2, 200))
    for column in "bwt", "labels":  # and the first and the last page of a record
        start, size = next(place for key, place in places.items() if key.column == column)
        chosen += start // PAGE, (start + size - 1) // PAGE
    assert sum(check_repair(path, large[1], page, rng) for page in chosen) >= 4


def test_a_bad_sector_is_repaired(path, large, monkeypatch):
    bad = next(place for key, place in places_of(path).items() if key.column == "bwt").start + 9000
    read_at = pages.read_at

    def failing(descriptor, start, size):
        is_bad = start // PAGE <= bad // PAGE <= (start + size - 1) // PAGE
        return b"" if is_bad else read_at(descriptor, start, size)

    monkeypatch.setattr(pages, "read_at", failing)
    result, held = rescued(path)
    assert held == large[1]
    assert result.problems[0].endswith("it was repaired")


def test_two_pages_of_a_stripe_cannot_be_repaired_and_the_lost_are_named(path, large):
    key, place = next(item for item in places_of(path).items() if item[0].column == "bwt")
    overwrite(path, place.start + PAGE, bytes(3 * PAGE))
    findings, names = examine_file(path), {}
    assert not findings.is_repairable
    assert findings.problems[0].startswith(str(key))
    assert findings.problems[0].endswith("it cannot be repaired")
    held = rescued(path, name_lost=names.__setitem__)[1]
    assert names == {id: one.name for id, one in large[1].items() if id not in held} != {}


def test_forged_parity_is_noticed_and_repairs_nothing_wrongly(tmp_path):
    model = make_store(path := tmp_path / "store", {})
    rng, data, places = random.Random(3), path.read_bytes(), places_of(path)
    key = next(key for key in places if key.column == "parity")
    payload = data[places[key].start + HEADER_BYTES :][: places[key].size - HEADER_BYTES]
    members, folded = msgpack.unpackb(payload)
    forged = [flipped(payload, rng.randrange(120), rng) for _ in range(rounds(8, 300))]
    wrong = [members[1:], [["bwt", 0, 1 << 40]], [[1, 2, 3]], None]
    forged += [msgpack.packb([one, folded]) for one in wrong]
    forged += [msgpack.packb([members, one]) for one in (folded[1:], folded * 2, "text")]
    for forgery in forged:
        path.write_bytes(data)
        with suffixdb.open(path) as db:
            db._session.environment.write({bytes(key): wrap(key, forgery)}, [])
            assert db.verify()
        overwrite(path, places_of(path)[key._replace(column="bwt")].start + 100, b"spoilt")
        assert rescued(path)[1].items() <= model.items()


def test_parity_takes_under_a_hundredth_of_a_large_store(tmp_path):
    with suffixdb.open(path := tmp_path / "store", threads=1) as db:
        db.add_many([Record(b"", None, {n: random.Random(n).randbytes(9000)}) for n in range(700)])
    taken = sum(
        -(-place.size // PAGE) for key, place in places_of(path).items() if key.column == "parity"
    )
    assert 4 <= taken <= path.stat().st_size / PAGE / 100


@pytest.mark.parametrize("key", [b"k" * 14, b"k" * 29])
def test_lmdb_keeps_in_a_leaf_just_the_values_that_parity_expects_there(tmp_path, key):
    with lmdb.open(str(tmp_path / "raw"), subdir=False, lib_version=0) as raw:
        largest = pages.largest_in_leaf(len(key), raw.stat()["psize"])
        for more in 0, 1:
            with raw.begin(write=True) as txn:
                txn.put(key, bytes(largest + more))
            assert raw.stat()["overflow_pages"] == more
