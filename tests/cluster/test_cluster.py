"""Shards answer as one store does, or else raise."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import suffixdb
from suffixdb.cluster import Shards, build

PATTERNS = ["A", "ACG", b"GATTA", memoryview(b"TT"), "ACGTACGTACGTACGT", "x"]


@pytest.fixture
def directory(tmp_path):
    return tmp_path / "shards"


@pytest.fixture
def rebuild(client, files, directory):
    """Builds three shards of two files."""
    return partial(build, files, directory, client=client, shard_size=2100, format="lines")


@pytest.fixture(params=["here", "on workers"])
def open_shards(request, client, directory):
    return partial(Shards, directory, client=client if request.param == "on workers" else None)


def identities(directory):
    return [(path, path.stat().st_ino, path.stat().st_mtime_ns) for path in Shards(directory).paths]


def assert_holds(shards, files):
    text = b"".join(path.read_bytes() for path in files)
    assert shards.count_many(["A", "CG"]).tolist() == [text.count(b"A"), text.count(b"CG")]


def overwrite(path, data):
    path.chmod(0o644)
    path.write_bytes(data)


def test_answers_equal_a_single_stores(rebuild, open_shards, files, tmp_path):
    rebuild()
    with open_shards() as shards, suffixdb.open(tmp_path / "one.sdb") as store:
        for path in files:
            store.add_file(path, format="lines")
        assert len(shards.paths) == 3
        assert shards.count_many(iter(PATTERNS)).tolist() == store.count_many(PATTERNS).tolist()
        for pattern in PATTERNS:
            assert shards.count(pattern) == store.count(pattern)
            hits, expected = shards.locate(pattern), store.locate(pattern)
            assert [(40 * shard + id, offset) for shard, id, offset in hits] == list(expected)
            assert np.array_equal(hits.lengths, expected.lengths)
        contexts = [(40 * shard + id, *rest) for shard, id, *rest in shards.context("ACG", width=3)]
        assert contexts == store.context("ACG", width=3)
        assert shards.get(2, 39) == store.get(119)
        _, name, length, meta = store.describe(119)
        assert shards.describe(2, 39) == (39, name, length, meta)
        assert (shards.find(name), shards.find(7)) == ([(2, 39)], [])
        options = {"mismatches": 1, "strand": "both"}
        hits, expected = shards.locate("GATTAC", **options), store.locate("GATTAC", **options)
        assert set(hits.strands) == {1, -1}
        for column in ("offsets", "distances", "strands"):
            assert np.array_equal(getattr(hits, column), getattr(expected, column))
        some = shards.locate("ACG", limit=50)
        assert len(some) == 50
        assert set(some) < set(shards.locate("ACG"))
        assert len(shards.context("ACG", limit=2)) == 2


def test_pages_equal_a_single_stores_and_rank_by_the_whole_set(
    rebuild, open_shards, files, tmp_path
):
    rebuild()
    with open_shards() as shards, suffixdb.open(tmp_path / "one.sdb") as store:
        store.add_file(files, format="lines")
        asked = {"any_of": ["CCG", "TTA"], "none_of": [memoryview(b"GGGG")], "glob": "!*2.txt"}
        for order in "id", "newest", "rank":
            page = shards.search("ACG", order=order, limit=25, offset=4, width=3, **asked)
            expected = store.search("ACG", order=order, limit=25, offset=4, width=3, **asked)
            assert len({one.shard for one in page}) > 1
            assert [(40 * shard + id, *rest) for shard, id, *rest in page] == expected
        for limit in None, 20:
            pairs = shards.matching("ACG", limit=limit, **asked)
            assert (pairs @ [40, 1]).tolist() == store.matching(
                "ACG", limit=limit, **asked
            ).tolist()


def test_lines_equal_a_single_stores(rebuild, open_shards, files, tmp_path):
    rebuild()
    with open_shards() as shards, suffixdb.open(tmp_path / "one.sdb") as store:
        store.add_file(files, format="lines")
        assert shards.count("^A.G", regex=True) == store.count("^A.G", regex=True) > 0
        for options in {}, {"limit": 0}, {"limit": 20, "after": 1}, {"glob": "5.txt", "before": 1}:
            lines = [(40 * shard + id, *rest) for shard, id, *rest in shards.grep("^A", **options)]
            assert lines == list(store.grep("^A", **options))
        with pytest.raises(ValueError, match="missing"):
            shards.grep("(")


def test_an_equal_name_in_one_shard_hides_equivalent_ones_in_others(client, directory, tmp_path):
    names = ["\xe9\xe9", "e\u0301e\u0301"]
    for number, name in enumerate(names):
        (tmp_path / f"{number}.fa").write_text(f">{name} gene\nACGT\n", "utf-8")
    build(sorted(tmp_path.glob("*.fa")), directory, client=client, shard_size=1)
    with Shards(directory) as shards:
        assert list(map(shards.find, names)) == [[(0, 0)], [(1, 0)]]
        assert shards.find("\xe9e\u0301") == [(0, 0), (1, 0)]


def test_bad_arguments_are_refused(rebuild, open_shards):
    rebuild()
    with open_shards() as shards:
        for error, call in [
            (ValueError, lambda: shards.count("")),
            (ValueError, lambda: shards.count_many(["A", ""])),
            (ValueError, lambda: shards.locate("A", within=0)),
            (TypeError, lambda: shards.count_many("ACGT")),
            (TypeError, lambda: shards.count("A", colour="red")),
            (KeyError, lambda: shards.get(-1, 0)),
            (KeyError, lambda: shards.get(0, 40)),
        ]:
            with pytest.raises(error):
                call()
    with pytest.raises(suffixdb.ClosedError):
        shards.count("A")


def test_a_build_that_cannot_work_makes_nothing(client, files, directory):
    for error, inputs, options in [
        (ValueError, [], {}),
        (FileNotFoundError, [files[0].with_name("absent")], {}),
        (suffixdb.InputError, ["-"], {}),
        (ValueError, files, {"format": "pdf"}),
        (ValueError, files, {"readonly": True}),
        (TypeError, files, {"colour": "red"}),
        (TypeError, files, {"client": None}),
    ]:
        with pytest.raises(error):
            build(inputs, directory, **{"client": client} | options)
    assert not directory.exists()


def test_shards_are_plain_stores_read_without_locks(client, files, tmp_path):
    directory = files[0].parent / "shards"
    for _ in range(2):  # the second walk must leave out the shards
        build(files[0].parent, directory, client=client, shard_size=2100)
    with Shards(directory) as shards, suffixdb.open(tmp_path / "one.sdb") as store:
        assert_holds(shards, files)
        for path in shards.paths:
            store.add_store(path)
        assert [text for _, text in store.items()] == [path.read_bytes() for path in files]
        assert store.describe(5).name == str(files[5])
        assert set(directory.iterdir()) == {directory / "shards.json", *shards.paths}
    assert not any(path.stat().st_mode & 0o222 for path in directory.iterdir())


def test_searching_here_needs_no_dask(rebuild, directory):
    rebuild()
    program = (
        "import sys; sys.modules['dask'] = sys.modules['distributed'] = None\n"
        "from suffixdb.cluster import Shards; print(Shards(sys.argv[1]).count('A'))"
    )
    output = subprocess.check_output([sys.executable, "-c", program, directory])
    assert int(output) == Shards(directory).count("A")


def commit_in_place(path, other):
    path.chmod(0o644)
    copy = shutil.copy(path, path.parent.with_name("copy.sdb"))
    with suffixdb.open(copy) as store:
        store.remove(0)
    path.write_bytes(copy.read_bytes())


def flip_a_bit_of_each_page(path, other):
    data = bytearray(path.read_bytes())
    for at in range(2 * 4096 + 2000, len(data), 4096):
        data[at] ^= 1
    overwrite(path, data)


HARM = {
    "missing": lambda path, other: path.unlink(),
    "swapped": lambda path, other: overwrite(path, other.read_bytes()),
    "cut short": lambda path, other: overwrite(path, path.read_bytes()[:8192]),
    "empty": lambda path, other: overwrite(path, b""),
    "changed by a commit": commit_in_place,
    "bits flipped": flip_a_bit_of_each_page,
}


@pytest.mark.parametrize("harm", HARM)
def test_a_harmed_shard_is_an_error_until_a_rerun_restores_it(
    harm, rebuild, client, files, directory
):
    rebuild()
    before = identities(directory)
    readers = Shards(directory), Shards(directory, client=client)
    for shards in readers:
        assert_holds(shards, files)
    HARM[harm](before[1][0], before[0][0])
    for call in (*(shards.count for shards in readers), lambda p: Shards(directory).count(p)):
        with pytest.raises(FileNotFoundError if harm == "missing" else suffixdb.CorruptStoreError):
            call("A")
    rebuild()
    assert identities(directory)[::2] == before[::2]
    for shards in readers:
        assert_holds(shards, files)


def test_damage_deep_in_a_large_shard_is_found_and_repaired(client, directory, tmp_path):
    text = np.random.default_rng(1).integers(97, 123, 600_000, np.uint8).tobytes()
    (source := tmp_path / "large.txt").write_bytes(text)
    build(source, directory, client=client)
    (path,) = Shards(directory).paths
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    overwrite(path, data)
    with pytest.raises(suffixdb.CorruptStoreError):
        Shards(directory).get(0, 0)
    build(source, directory, client=client)
    assert Shards(directory).get(0, 0) == text


def test_a_catalog_that_lost_a_shard_is_refused(rebuild, directory):
    rebuild()
    fields = json.loads((catalog := directory / "shards.json").read_text())
    for damaged in (json.dumps(fields | {"shards": fields["shards"][1:]}), "", "[]"):
        overwrite(catalog, damaged.encode())
        with pytest.raises(suffixdb.CorruptStoreError):
            Shards(directory)
    overwrite(catalog, json.dumps(fields | {"format": 2}).encode())
    with pytest.raises(suffixdb.FormatVersionError):
        Shards(directory)


def test_an_unfinished_build_is_an_error_and_a_rerun_finishes_it(rebuild, files, directory):
    sound = files[5].read_bytes()
    files[5].write_bytes(b"\x1f\x8b\x08" + bytes(1017))
    with pytest.raises(suffixdb.InputError, match=r"5\.txt"):
        rebuild()
    with pytest.raises(FileNotFoundError, match="no build has finished"):
        Shards(directory)
    files[5].write_bytes(sound)
    (stale := directory / f"{'0' * 32}.sdb.part-{'0' * 16}").touch()
    rebuild()
    assert_holds(Shards(directory), files)
    assert not stale.exists()


def test_a_rerun_builds_only_what_changed(rebuild, files, directory):
    rebuild()
    before, old = identities(directory), Shards(directory)
    old_count = old.count("A")
    rebuild(memory="64M")
    assert identities(directory) == before

    files[0].write_text("A" * 2000)  # now a shard of its own, which would move every boundary
    rebuild()
    assert identities(directory)[2:] == before[1:]
    assert_holds(Shards(directory), files)
    assert old.count("A") == old_count

    files[5].write_text(files[5].read_text().replace("C", "A"))
    rebuild()
    assert_holds(Shards(directory), files)


@pytest.mark.parametrize("options", [{"format": "file"}, {"sample_rate": 8}, {"shard_size": 2101}])
def test_a_rerun_with_other_options_reuses_nothing(options, rebuild, directory):
    rebuild()
    before = Shards(directory).paths
    rebuild(**options)
    assert not set(before) & set(Shards(directory).paths)


def test_text_that_is_not_utf8_warns_the_caller(rebuild, files):
    files[0].write_bytes(b"caf\xe9 au lait\n")
    with pytest.warns(UnicodeWarning, match=r"0\.txt"):
        rebuild()


def test_a_build_survives_a_killed_worker(rebuild, client, files, directory):
    marker = directory.with_name("victim")

    def stall_the_first_to_publish():
        """Runs on each worker. One of them stops with a shard written but not yet renamed."""
        replace = os.replace

        def stalling(source, target):
            if ".sdb.part-" in str(source):
                os.replace = replace
                try:
                    os.symlink(str(os.getpid()), marker)
                except FileExistsError:
                    pass
                else:
                    time.sleep(120)
            replace(source, target)

        os.replace = stalling

    client.run(stall_the_first_to_publish)
    with ThreadPoolExecutor(1) as pool:
        building = pool.submit(rebuild)
        while not marker.is_symlink() and not building.done():
            time.sleep(0.01)
        os.kill(int(os.readlink(marker)), signal.SIGKILL)
        building.result()
    with Shards(directory, client=client) as shards:
        assert_holds(shards, files)
        assert set(directory.iterdir()) == {directory / "shards.json", *shards.paths}
    client.wait_for_workers(2)


def test_a_build_shares_the_readers(client, files, directory):
    files[0].write_text("id;Text\n1;a river\nbad\n")
    with pytest.warns(UserWarning, match="1 bad row"):
        build(files[0], directory, client=client, format="csv", upper=True, on_error="skip")
    with Shards(directory) as shards:
        assert shards.count("A RIVER") == 1
