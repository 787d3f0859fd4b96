"""`salvage` copies what can be read, and says what it could not, where parity does not help."""

import os
import random

import pytest
from damaging import BOTH_INDEXES, flipped, make_store, overwrite, places_of, without_parity
from faulting import add_next, contents, rounds, text_of

import suffixdb
from suffixdb import Record
from suffixdb.storage.manifest import MANIFEST, SPARE_MANIFEST
from suffixdb.storage.pages import Pages
from suffixdb.upkeep import salvage as salvaging
from suffixdb.upkeep.salvage import salvage


@pytest.fixture(scope="module", autouse=True)
def unprotected():
    with without_parity():
        yield


@pytest.fixture(scope="module")
def originals(tmp_path_factory, unprotected):
    folder = tmp_path_factory.mktemp("originals")
    return [
        (make_store(folder / name, indexes), (folder / name).read_bytes())
        for name, indexes in (("plain", {}), ("indexed", BOTH_INDEXES))
    ]


class Patient:
    def __init__(self, folder, model, data):
        self.path, self.new, self.model, self.data = folder / "store", folder / "new", model, data
        self.path.write_bytes(data)
        self.places = places_of(self.path)

    def key(self, column, at=0):
        return [key for key in self.places if key.column == column][at]

    def spoil(self, *keys):
        for key in keys:
            overwrite(self.path, self.places[key].start + self.places[key].size // 2, b"spoilt")

    def salvage(self):
        """Returns the result and the new store's records, having checked what always holds."""
        before = self.path.read_bytes()
        result = salvage(self.path, self.new)
        assert self.path.read_bytes() == before
        with suffixdb.open(self.new) as db:
            assert db.verify(deep=not db.stats()["indexes"]) == []
            held = {id: Record(text, *db.describe(id)[1::2]) for id, text in db.items()}
            assert len(held) == result.copied
        self.new.unlink()
        said = " ".join(result.problems)
        lost = {id for ids in result.lost for id in ids}
        assert not lost & held.keys()
        assert self.model.keys() <= lost | held.keys() or "may be missing" in said
        for id, record in held.items():
            if id in self.model:
                assert record.data == self.model[id].data
                assert record == self.model[id] or "names and metadata" in said
            elif "new ids" in said:
                assert record.data in {one.data for one in self.model.values()}
            else:
                assert "may have been removed" in said or "may be back" in said
        return result, held


@pytest.fixture
def plain(tmp_path, originals):
    return Patient(tmp_path, *originals[0])


@pytest.fixture
def indexed(tmp_path, originals):
    return Patient(tmp_path, *originals[1])


def test_a_sound_store_is_copied_with_its_ids_labels_and_indexes(indexed):
    steps = []
    result = salvage(indexed.path, indexed.new, lambda *step: steps.append(step))
    assert result == (len(indexed.model), [], [])
    with suffixdb.open(indexed.path) as old, suffixdb.open(indexed.new) as new:
        assert list(new.items()) == list(old.items())
        assert list(map(new.describe, old.ids())) == list(map(old.describe, old.ids()))
        assert new.stats()["indexes"] == old.stats()["indexes"]
        assert ("salvaging", *[old.stats()["text_bytes"]] * 2) in steps
        assert new.verify(deep=True) == []
        assert new.add("next") == old.add("next")


def test_a_large_segment_is_copied_in_bounded_parts(plain, monkeypatch):
    monkeypatch.setattr(salvaging, "SEGMENT_BYTES", 500)
    assert plain.salvage()[1] == plain.model


@pytest.mark.parametrize("column", ["manifest", "inverse", "table", "cuts", "directory"])
def test_nothing_is_lost_with_a_record_that_can_be_done_without(plain, column):
    plain.spoil(key := plain.key(column))
    result, held = plain.salvage()
    assert (held, result.lost) == (plain.model, [])
    assert all(str(key) in problem for problem in result.problems)
    assert result.problems or column not in ("manifest", "inverse")


def test_consecutive_ids_are_known_without_their_runs(plain):
    plain.spoil(plain.key("runs"))
    assert plain.salvage()[1] == plain.model


@pytest.mark.parametrize("column", ["bwt", "head", "ends"])
def test_an_index_stands_in_for_a_damaged_segment(indexed, column):
    indexed.spoil(indexed.key(column))
    assert indexed.salvage()[1] == indexed.model


def test_a_cut_string_is_lost_whole_with_any_piece(plain):
    long = max(plain.model, key=lambda id: len(plain.model[id].data))
    for column in "bwt", "head", "runs":
        overwrite(plain.path, 0, plain.data)
        plain.spoil(plain.key("cuts")._replace(column=column))
        result, held = plain.salvage()
        assert long not in held and len(held) >= len(plain.model) - 4
        assert any(long in ids for ids in result.lost)


def test_damaged_dead_rows_are_never_passed_over_in_silence(plain):
    plain.spoil(plain.key("rows"))
    result, held = plain.salvage()
    assert held.keys() - plain.model.keys() == {1}
    assert "may have been removed" in result.problems[-1]


def test_damaged_labels_cost_no_text(plain):
    plain.spoil(plain.key("labels"))
    result, held = plain.salvage()
    assert (held.keys(), held[0].name) == (plain.model.keys(), None)
    assert "names and metadata of ids 0, 2 to 6, 10 to 19, 21 to 62" in result.problems[-1]


def test_strings_whose_ids_are_lost_get_new_ones(tmp_path):
    with suffixdb.open(tmp_path / "made") as db:
        add_next(db, 10)
        db.remove(4)
        db.compact()
        model = {id: Record(text) for id, text in db.items()}
    patient = Patient(tmp_path, model, (tmp_path / "made").read_bytes())
    patient.spoil(patient.key("runs"))
    result, held = patient.salvage()
    assert result.lost == [range(10)]
    assert held == dict(enumerate(model.values(), 10))


def test_one_damaged_block_costs_only_the_strings_that_pass_through_it(tmp_path):
    rng = random.Random(0)
    texts = [bytes(rng.choices(letters, k=300)) for letters in [b"ab"] * 1200 + [b"yz"] * 200]
    with suffixdb.open(tmp_path / "made", threads=1) as db:
        db.add_many(texts)
    model = dict(enumerate(map(Record, texts)))
    patient = Patient(tmp_path, model, (tmp_path / "made").read_bytes())
    patient.spoil(patient.key("bwt", -1))
    patient.spoil(patient.key("table"))
    result, held = patient.salvage()
    assert any(1399 in ids for ids in result.lost)
    assert held.keys() <= set(range(1200))


def test_records_are_found_when_the_root_of_the_tree_is_gone(plain):
    with open(plain.path, "rb") as file:
        commit = Pages(file.fileno()).commits[0]
    assert commit.depth > 1
    overwrite(plain.path, commit.root * commit.page_size, bytes(commit.page_size))
    assert plain.salvage()[1] == plain.model


def check_without_meta_pages(folder, model, data):
    for ruined in (0, 1), (1, 1), (0, 2):
        patient = Patient(folder, model, data)
        overwrite(patient.path, ruined[0] * 4096, b"\xa5" * ruined[1] * 4096)
        result, held = patient.salvage()
        assert (held, result.lost) == (model, []), ruined
        assert "first two pages" in result.problems[0]


def test_the_last_commit_is_found_without_its_meta_page(tmp_path):
    rng, model, live = random.Random(3), {}, tmp_path / "live"
    with suffixdb.open(live) as db:
        for step in range(rounds(5, 60)):
            if step % 3 == 2:
                db.remove(gone := rng.choice([max(model), min(model)]))
                del model[gone]
            else:
                count = rng.choice([1, 40]) if step else 200
                records = [Record(rng.randbytes(300), f"{step}/{n}") for n in range(count)]
                ids = db.add_many(records) if count > 1 else [db.add(records[0].data, name="one")]
                model |= {id: Record(db.get(id), db.describe(id).name) for id in ids}
            check_without_meta_pages(tmp_path, model, live.read_bytes())
        db.backup(tmp_path / "backup")
    check_without_meta_pages(tmp_path, model, (tmp_path / "backup").read_bytes())


def test_a_last_commit_that_only_dropped_an_index_is_found(tmp_path):
    with suffixdb.open(path := tmp_path / "live") as db:
        db.add_many([b"kept" * 5000])
        db.create_index("text")
        db.drop_index("text")
    with open(path, "rb") as file:
        newest = Pages(file.fileno()).commits[0]
    overwrite(path, newest.id % 2 * 4096, bytes(4096))
    salvage(path, tmp_path / "new")
    with suffixdb.open(tmp_path / "new") as db:
        assert (len(db), db.stats()["indexes"]) == (1, {})


def test_an_unfinished_commit_is_not_taken_for_the_lost_one(tmp_path):
    with suffixdb.open(path := tmp_path / "live") as db:
        model = {db.add(b"kept" * 5000): Record(b"kept" * 5000)}
        front = path.read_bytes()[: 2 * 4096]
        db.add(random.Random(0).randbytes(20_000))
    patient = Patient(tmp_path, model, path.read_bytes())
    patient.spoil(patient.key("bwt", -1))
    overwrite(patient.path, 0, front)
    with open(patient.path, "rb") as file:
        older = Pages(file.fileno()).commits[1]
    overwrite(patient.path, older.id % 2 * 4096, bytes(4096))
    assert patient.salvage()[1] == model


def test_without_either_manifest_the_commit_before_is_used(plain):
    plain.spoil(MANIFEST, SPARE_MANIFEST)
    result, held = plain.salvage()
    assert list(held) == list(plain.model)[:-1]
    assert "the commit before" in " ".join(result.problems)


def test_without_any_manifest_the_segments_are_still_copied(tmp_path):
    with suffixdb.open(tmp_path / "made") as db:
        add_next(db, 30)
        db.backup(tmp_path / "copy")
    model = {id: Record(text_of(id)) for id in range(30)}
    patient = Patient(tmp_path, model, (tmp_path / "copy").read_bytes())
    patient.spoil(MANIFEST, SPARE_MANIFEST)
    result, held = patient.salvage()
    assert held.keys() == set(range(29))  # the last might have gone on in a segment that is lost
    assert "no manifest is left" in " ".join(result.problems)


def test_a_file_cut_in_half_gives_up_its_first_half(tmp_path):
    rng = random.Random(0)
    texts = [rng.randbytes(5000) for _ in range(40)]
    with suffixdb.open(tmp_path / "made", segment_size=26_000) as db:
        db.add_many(texts)
        db.backup(path := tmp_path / "store")
    os.truncate(path, os.path.getsize(path) * 3 // 4)
    result = salvage(path, tmp_path / "new")
    held = contents(tmp_path / "new")
    assert result.copied >= 10
    assert held == {id: texts[id] for id in held}


def test_any_damage_gives_right_strings_and_an_honest_account(plain):
    rng, places = random.Random(0), list(plain.places.values())
    for _ in range(rounds(30, 500)):
        start, size = rng.choice(places)
        data, page = plain.data, rng.randrange(len(plain.data) // 4096) * 4096
        if rng.random() < 0.4:
            data = data[:page] + bytes(4096) + data[page + 4096 :]
        for _ in range(rng.choice([1, 1, 2, 5])):
            data = flipped(
                data, rng.choice([start + rng.randrange(size), page + rng.randrange(99)]), rng
            )
            start, size = rng.choice(places)
        plain.path.write_bytes(data)
        plain.salvage()
