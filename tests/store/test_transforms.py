"""`transform`, `invert` and `bwt_in_place`, against brute force."""

import gzip
import io
import itertools
import json
import os
import random
import resource
import sys
from contextlib import suppress
from pathlib import Path

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from memory import peak_memory
from naive_k_bwt import k_bwt
from reading import read_path

import suffixdb
from suffixdb import InputError, MemoryBudgetError, StoreFullError, bwt_in_place, invert, transform
from suffixdb.algorithms.builders import text as texts

METHODS = ["sort", "bcr", "bcr-ext", "blockwise"]
DIRECTIONS = ["backward", "forward"]
AWKWARD = naive.awkward_collections()
READS = AWKWARD["reads"]


def bwt_file(strings, marker=b"$", k=None):
    symbols = k_bwt(strings, k) if k else naive.bwt(strings)
    return bytes(symbol - 1 if symbol else marker[0] for symbol in symbols)


def lines(strings):
    return b"".join(string + b"\n" for string in strings)


@pytest.fixture
def run(tmp_path):
    """Runs `transform` or `invert` from bytes to bytes, and checks what is left in the folder."""

    def run(function, data, name="input", **options):
        source, target = tmp_path / name, tmp_path / "output"
        source.write_bytes(data)
        try:
            function(source, target, **options)
        except BaseException:
            assert not target.exists()
            raise
        else:
            result = target.read_bytes()
            target.unlink()
            return result
        finally:
            source.unlink()
            assert not list(tmp_path.iterdir())

    return run


@pytest.fixture
def small_windows(monkeypatch):
    monkeypatch.setattr(texts, "WINDOW", 256)


def budget(method):
    return "1M" if method == "sort" else 3000


@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_writes_the_bwts_printed_in_the_papers(run, method):
    assert run(transform, b"mississippi", method=method) == b"ipssm$pissii"
    fasta = gzip.compress(b">a\nTGCC\nAAC\n>b\nAGAGCTC\n>c\nGTCGCTT\n")
    assert run(transform, fasta, "a.fa.gz", method=method) == b"CCTCA$GATCGTGGATAC$TCG$C"
    suffixes = np.load(io.BytesIO(run(transform, b"she#sells#shells", kind="sa", method=method)))
    assert suffixes.tolist() == [16, 3, 9, 2, 12, 5, 1, 11, 13, 6, 14, 7, 15, 8, 4, 0, 10]


@pytest.mark.usefixtures("small_windows")
@pytest.mark.parametrize("name", ["no strings", "empty strings", "every byte", "periodic", "reads"])
@pytest.mark.parametrize("method", METHODS)
def test_arrays_match_brute_force(tmp_path, method, name):
    strings = AWKWARD.get(name, [])
    (tmp_path / "in").mkdir()
    for number, string in enumerate(strings):
        (tmp_path / "in" / f"{number:03}").write_bytes(string)

    def array(kind):
        options = {"method": method, "memory": budget(method), "encoding": "raw", "sample_rate": 5}
        transform(tmp_path / "in", tmp_path / "out.npy", kind=kind, **options)
        loaded = np.load(tmp_path / "out.npy")
        assert loaded.dtype == np.int64
        return loaded.tolist()

    starts = [0, *itertools.accumulate(len(string) + 1 for string in strings)]
    places = naive.sorted_suffixes(strings)
    suffixes = [starts[string] + offset for string, offset in places]
    row_of = {position: row for row, position in enumerate(suffixes)}
    assert array("sa") == suffixes
    assert array("psi") == [row_of[(position + 1) % len(suffixes)] for position in suffixes]
    sampled = [[row, suffixes[row]] for row, place in enumerate(places) if place[1] % 5 == 0]
    assert array("samples") == sampled


@pytest.mark.usefixtures("small_windows")
@pytest.mark.parametrize("method", METHODS)
def test_the_same_strings_give_the_same_bwt_in_any_format(run, method):
    options = {"method": method, "memory": budget(method)}
    records = lines(json.dumps({"seq": read.decode()}).encode() for read in READS)
    wide = lines(READS).decode().encode("utf-16-le")
    assert {
        run(transform, lines(READS), format="lines", **options),
        run(transform, lines(READS).replace(b"\n", b"\r\n"), format="lines", **options),
        run(transform, wide, format="lines", encoding="utf-16-le", **options),
        run(transform, records, "a.jsonl", field="seq", **options),
        run(transform, bwt_file(READS), format="bwt", **options),
    } == {bwt_file(READS)}


@pytest.mark.parametrize("packing", [bytes, gzip.compress])
def test_blockwise_takes_less_scratch_disk_than_its_input(tmp_path, packing):
    text = bytes(random.Random(8).choices(b"ACGT", k=600_000))
    (tmp_path / "in").write_bytes(packing(text))
    sizes = []

    def measure(stage, done, total):
        ours = []
        for path in Path("/proc/self/fd").iterdir():
            with suppress(FileNotFoundError):  # another thread's, and closed meanwhile
                ours += [path.stat()] if os.readlink(path).startswith(str(tmp_path)) else []
        sizes.append(sum(status.st_size for status in ours if status.st_nlink == 0))

    transform(tmp_path / "in", tmp_path / "out", memory="700K", progress=measure)
    assert len(text) // 4 < max(sizes) < len(text)


def test_a_string_longer_than_a_batch_is_one_string(run):
    text = bytes(random.Random(1).choices(b"ab\n", k=1_200_000))
    bwt = run(transform, text, method="blockwise", memory="2M", threads=2)
    assert bwt == run(transform, text, method="sort")
    assert run(invert, bwt, format="file", memory="1M") == text


@pytest.mark.parametrize("method", METHODS)
def test_an_alphabet_sets_the_order(run, method):
    reads = [b"ANT", b"ATN", b"NNT", b"", b"TTNAC"]
    expected = bwt_file([read.replace(b"N", b"Z") for read in reads]).replace(b"Z", b"N")
    assert expected != bwt_file(reads)
    assert run(transform, lines(reads), format="lines", alphabet="ACGTN", method=method) == expected
    for direction in DIRECTIONS:
        assert run(invert, expected, alphabet="ACGTN", direction=direction) == lines(reads)


def test_any_byte_may_be_the_marker_and_still_sorts_first(run):
    for marker in (b"\xff", b"\0", b"\n"):
        bwt = run(transform, b"a$b\n$\n\n", format="lines", marker=marker)
        assert bwt == bwt_file([b"a$b", b"$", b""], marker)
        assert run(invert, bwt, marker=marker) == b"a$b\n$\n\n"
    assert run(invert, b"\n", marker="\n") == b"\n"


def test_refused_bytes_are_reported_with_their_place(run):
    with pytest.raises(InputError, match=r"input: string 2, offset 1: '\$' is the end marker"):
        run(transform, b"ab\nc$\n", format="lines")
    with pytest.raises(InputError, match=r"string 1, offset 2,000,000: 'n' is not in the alphabet"):
        run(transform, b"A" * 2_000_000 + b"n", alphabet="ACGTN")


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (transform, {"kind": "lcp"}, "unknown kind"),
        (transform, {"method": "quick"}, "unknown method"),
        (transform, {"format": "xlsx"}, "unknown format"),
        (transform, {"marker": "é"}, "one byte"),
        (transform, {"alphabet": "AA"}, "each once"),
        (transform, {"alphabet": "A$"}, "end marker"),
        (transform, {"sample_rate": 0}, "sample_rate"),
        (transform, {"memory": "lots"}, "must be a size"),
        (transform, {"threads": 0}, "threads"),
        (transform, {"kind": "k-bwt"}, "needs k"),
        (transform, {"k": 3}, "no other kind"),
        (transform, {"kind": "k-bwt", "k": 256}, "from 1 to 255"),
        (transform, {"kind": "k-bwt", "k": 2, "method": "bcr"}, "method for a k-BWT"),
        (invert, {"k": 0}, "from 1 to 255"),
        (invert, {"k": 2, "direction": "forward"}, "direction for a k-BWT"),
        (invert, {"direction": "up"}, "unknown direction"),
        (invert, {"format": "fasta"}, "unknown format"),
    ],
)
def test_bad_options_are_named(run, function, options, message):
    with pytest.raises(ValueError, match=message):
        run(function, b"A", **options)


def test_a_method_that_does_not_suit_or_fit_is_refused(run):
    with pytest.raises(ValueError, match="blockwise"):
        run(transform, b"a" * 100_000, method="bcr")
    with pytest.raises(MemoryBudgetError, match="needs"):
        run(transform, b"a" * 100_000, method="sort", memory="100K")


@pytest.mark.parametrize("function", [transform, invert])
def test_the_input_is_never_the_output(tmp_path, function):
    (tmp_path / "a").write_bytes(b"annb$aa")
    (tmp_path / "link").symlink_to("a")
    for name in ("a", "link"):
        with pytest.raises(ValueError, match="also the input"):
            function(tmp_path / "a", tmp_path / name)
    assert (tmp_path / "a").read_bytes() == b"annb$aa"


def test_missing_paths_are_named(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        transform(tmp_path / "absent", tmp_path / "out")
    (tmp_path / "in").write_bytes(b"a")
    with pytest.raises(FileNotFoundError, match="folder/out"):
        transform(tmp_path / "in", tmp_path / "folder" / "out")
    with pytest.raises(InputError, match="directory"):
        invert(tmp_path, tmp_path / "out")


@pytest.mark.parametrize("stage", ["reading", "building"])
def test_an_interruption_leaves_the_old_output_and_nothing_else(tmp_path, stage):
    def interrupt(current, done, total):
        if current == stage:
            raise KeyboardInterrupt

    (tmp_path / "in").write_bytes(b"banana" * 100)
    (tmp_path / "out").write_bytes(b"earlier")
    descriptors = len(os.listdir("/proc/self/fd"))
    with pytest.raises(KeyboardInterrupt):
        transform(tmp_path / "in", tmp_path / "out", memory=1024, progress=interrupt)
    assert len(os.listdir("/proc/self/fd")) == descriptors
    assert sorted(os.listdir(tmp_path)) == ["in", "out"]
    assert (tmp_path / "out").read_bytes() == b"earlier"


def test_an_input_that_changes_meanwhile_is_noticed(tmp_path, small_windows):
    def change(stage, done, total):
        if stage == "building":
            (tmp_path / "in").write_bytes(b"y" * 3000)

    (tmp_path / "in").write_bytes(b"x" * 3000)
    with pytest.raises(InputError, match="changed"):
        transform(tmp_path / "in", tmp_path / "out", memory=3000, progress=change)


@pytest.mark.parametrize("method", METHODS)
def test_no_room_is_a_store_full_error(tmp_path, method):
    # BCRext's records are larger than these strings, so its kernel meets the limit first.
    (tmp_path / "in").write_bytes(b"a\n" * 1500 + b"b" * 100)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (13_000, limits[1]))
    try:
        with pytest.raises(StoreFullError, match="no room"):
            transform(tmp_path / "in", tmp_path / "out", kind="sa", format="lines", method=method)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert os.listdir(tmp_path) == ["in"]


def test_standard_streams_and_pipes_are_used_as_they_are(tmp_path, monkeypatch, capfdbinary):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"banana"))))
    transform("-", "-", method="blockwise")
    assert capfdbinary.readouterr().out == b"annb$aa"

    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"annb$aa")))
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        invert("-", tmp_path / "pipe")
        assert pipe.read() == b"banana\n"


@pytest.mark.parametrize("memory", ["1K", "1G"])
@pytest.mark.parametrize("direction", DIRECTIONS)
def test_inverts_awkward_collections(run, direction, memory, isa):
    for strings in [[], *AWKWARD.values()]:
        strings = [string.translate(None, b"$\r\n") for string in strings]
        options = {"direction": direction, "memory": memory}
        assert run(invert, bwt_file(strings), **options) == lines(strings)
        for string in strings[:1]:
            assert run(invert, bwt_file([string]), format="file", **options) == string


@pytest.mark.parametrize("memory", ["100K", "1G"])
@pytest.mark.parametrize("direction", DIRECTIONS)
def test_round_trips_larger_inputs(run, direction, memory):
    rng = random.Random(5)
    options = {"direction": direction, "memory": memory, "threads": 2}
    noise = rng.randbytes(40_000).replace(b"$", b"")
    for text in (noise + noise, b"a" * 70_000, b"abaab" * 15_000):
        assert run(invert, run(transform, text, encoding="raw"), format="file", **options) == text
    lengths = [*(rng.randrange(60) for _ in range(3000)), 30_000]
    reads = lines(bytes(rng.choices(b"ACGT", k=length)) for length in lengths)
    assert run(invert, run(transform, reads, format="lines"), **options) == reads


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_inverts_exactly_the_files_that_are_bwts(run, direction):
    valid = {}
    for letters in itertools.product(b"ab\n", repeat=4):
        text = bytes(letters) + b"\n"
        valid[bwt_file(text.splitlines())] = text
    for letters in itertools.product(b"ab$", repeat=5):
        if bytes(letters) in valid:
            assert run(invert, bytes(letters), direction=direction) == valid[bytes(letters)]
        else:
            with pytest.raises(InputError, match="input: not a valid BWT"):
                run(invert, bytes(letters), direction=direction)


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_a_large_file_that_is_no_bwt_is_refused(run, direction):
    data = bytes(random.Random(2).choices(b"ACGT", k=50_000))
    for markers, cause in [(b"", "no end marker"), (b"$", "cycle"), (b"$$", "cycle")]:
        with pytest.raises(InputError, match=cause):
            run(invert, data + markers + data, direction=direction)
    with pytest.raises(InputError, match="'T', which is not in the alphabet"):
        run(invert, data + b"$", direction=direction, alphabet="ACG")


def test_a_final_newline_is_accepted_and_may_also_be_a_row(run):
    assert run(invert, b"CCTCA$GATCGTGGATAC$TCG$C\n") == b"TGCCAAC\nAGAGCTC\nGTCGCTT\n"
    for text in (b"mississippi", b"banana", b"she#sells#shells", b"acacacracaca"):
        assert run(invert, bwt_file([text]) + b"\n", format="file") == text
    assert run(transform, b"hello\nworld") == bwt_file([b"hello\nworld"])
    assert run(invert, bwt_file([b"hello\nworld"]), format="file") == b"hello\nworld"


def test_a_bwt_that_is_also_another_with_a_final_newline_still_round_trips(run):
    twin = b"ispmisip\nssi"
    assert bwt_file([twin]) == bwt_file([b"mississippi"]) + b"\n"
    assert run(transform, twin) == bwt_file([twin]) + b"\n"
    for text in [twin, *map(bytes, itertools.product(b"\naz", repeat=4))]:
        assert run(invert, run(transform, text), format="file") == text


def test_a_compressed_bwt_is_known_by_its_name(run):
    assert run(invert, gzip.compress(b"annb$aa"), "a.bwt.gz") == b"banana\n"
    with pytest.raises(InputError, match=r"a\.bwt\.gz"):
        run(invert, gzip.compress(b"annb$aa")[:-5], "a.bwt.gz")


def test_output_that_would_be_ambiguous_is_refused(run):
    for ending in (b"\n", b"\r"):
        with pytest.raises(InputError, match="string 2: it holds a line ending"):
            run(invert, bwt_file([b"a", b"z" + ending + b"c"]))
    for bwt in (b"", bwt_file([b"a", b"b"])):
        with pytest.raises(InputError, match="takes one string"):
            run(invert, bwt, format="file")


def test_the_bwt_format_reads_each_string(tmp_path, small_windows):
    strings = [b"", b"two\nlines", b"\0\xff", *READS]
    (tmp_path / "a.bwt").write_bytes(gzip.compress(bwt_file(strings)))
    assert read_path(tmp_path / "a.bwt", format="bwt").texts == strings
    (tmp_path / "a.bwt").write_bytes(b"a$ab")
    with pytest.raises(InputError, match=r"a\.bwt: not a valid BWT"):
        read_path(tmp_path / "a.bwt", format="bwt")


@pytest.mark.parametrize("method", METHODS)
def test_a_store_imports_a_bwt_with_any_builder(tmp_path, method):
    (tmp_path / "a.bwt").write_bytes(bwt_file(READS))
    with suffixdb.open(tmp_path / "a.sdb") as db:
        db.add_file(tmp_path / "a.bwt", format="bwt", method=method)
        assert dict(db.items()) == dict(enumerate(READS))
        assert list(db.locate("ACG")) == naive.locate(dict(enumerate(READS)), b"ACG")


@pytest.mark.parametrize(("k", "printed"), [(2, b"ac$ccrcaaaaac"), (3, b"ac$crccaaaaac")])
def test_writes_and_inverts_the_k_bwts_printed_in_the_paper(run, k, printed):
    assert run(transform, b"acacacracaca", kind="k-bwt", k=k) == printed
    for data in printed, printed + b"\n":
        assert run(invert, data, k=k, format="file") == b"acacacracaca"


@pytest.mark.usefixtures("small_windows")
@pytest.mark.parametrize("k", [1, 4, 255])
def test_a_k_bwt_matches_brute_force_and_inverts(run, k):
    for strings in [[], *AWKWARD.values()]:
        strings = [string.translate(None, b"$\r\n") for string in strings]
        made = run(transform, lines(strings), kind="k-bwt", k=k, format="lines", encoding="raw")
        assert made == bwt_file(strings, k=k)
        assert run(invert, made, k=k) == lines(strings)


def test_a_k_bwt_takes_an_alphabet_a_marker_and_a_last_row_that_is_a_newline(run):
    reads, options = [b"ANT", b"ATN", b"NNT", b""], {"k": 2, "alphabet": "ACGTN", "marker": "#"}
    made = run(transform, lines(reads), kind="k-bwt", format="lines", **options)
    assert made.replace(b"N", b"Z") == bwt_file([one.replace(b"N", b"Z") for one in reads], b"#", 2)
    assert run(invert, made, **options) == lines(reads)
    for text in map(bytes, itertools.product(b"\naz", repeat=4)):
        assert run(invert, run(transform, text, kind="k-bwt", k=1), k=1, format="file") == text


def test_inverts_exactly_the_files_that_are_k_bwts(run):
    texts = [bytes(letters) + b"\n" for letters in itertools.product(b"ab\n", repeat=4)]
    valid = {bwt_file(text.splitlines(), k=2): text for text in texts}
    for data in map(bytes, itertools.product(b"ab$", repeat=5)):
        if data in valid:
            assert run(invert, data, k=2) == valid[data]
        else:
            with pytest.raises(InputError, match="input: not a valid BWT"):
                run(invert, data, k=2)


def test_a_k_bwt_that_does_not_fit_is_refused(run):
    for function, options in (transform, {"kind": "k-bwt"}), (invert, {"format": "file"}):
        with pytest.raises(MemoryBudgetError, match="raise memory"):
            run(
                function, b"a" * 50_000 + b"$" * (function is invert), k=3, memory="200K", **options
            )


def with_marker(buffer, row):
    symbols = [byte + 1 for byte in buffer]
    return [*symbols[:row], 0, *symbols[row:]]


@settings(max_examples=25)
@given(st.binary(max_size=40), st.integers(1, 70), st.binary(max_size=5))
def test_bwt_in_place_matches_brute_force(period, repeats, tail):
    text = period * repeats + tail
    buffer = bytearray(text)
    assert with_marker(buffer, bwt_in_place(buffer)) == naive.bwt([text])


def test_bwt_in_place_takes_every_byte_value(isa):
    text = (bytes(range(256)) * 3 + random.Random(4).randbytes(2000)) * 2
    buffer = bytearray(text)
    assert with_marker(buffer, bwt_in_place(buffer)) == naive.bwt([text])


def test_bwt_in_place_needs_far_less_memory_than_the_text(run):
    text = bytes(random.Random(6).choices(b"ACGT", k=200_000)) * 3
    buffer = bytearray(text)
    assert peak_memory(lambda: bwt_in_place(buffer)) < len(text) // 3
    row = bwt_in_place(buffer)
    assert buffer[:row] + b"$" + buffer[row:] == run(transform, text)


def test_bwt_in_place_refuses_what_it_cannot_overwrite():
    with pytest.raises(TypeError, match="writable"):
        bwt_in_place(b"banana")
