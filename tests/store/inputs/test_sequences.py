import random

import pytest

from suffixdb.errors import InputError
from suffixdb.inputs import chunks, sequences
from suffixdb.limits import MAX_NAME_BYTES


def wrap(text, width):
    return [text[at : at + width] for at in range(0, len(text), width)] or [""]


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("extension", ["fa", "fq"])
def test_random_records_come_back_however_they_are_laid_out(read, extension, ending):
    chance = random.Random(1)
    for _ in range(15):
        names = [chance.choice(["r", "", "é x>y", "@a +b"]) for _ in range(chance.randint(1, 6))]
        texts = [
            "".join(chance.choices("ACGTNacgt", k=chance.choice([0, 1, 7, 268]))) for _ in names
        ]
        lines = []
        for name, text in zip(names, texts, strict=True):
            width = chance.choice([1, 5, 60, 1000])
            lines += [(">" if extension == "fa" else "@") + name, *wrap(text, width)]
            if extension == "fq":
                qualities = "".join(chance.choices("@+>;I", k=len(text)))
                lines += [chance.choice(["+", "+" + name]), *wrap(qualities, width)]
            lines += chance.choice([[], [""], ["  "]])
        data = ending.join(line + chance.choice(["", "", " "]) for line in lines)
        found = read(f"x.{extension}", (data + chance.choice(["", ending])).encode())
        assert (found.texts, found.names) == ([text.encode() for text in texts], names)


def test_a_record_without_sequence_is_an_empty_string(read):
    assert read("x.fa", b">a\n\n\n>b\nATCG\n").texts == [b"", b"ATCG"]


def test_records_with_one_name_are_both_kept(read):
    assert read("x.fa", b">a\nAC\n>a\nGT").names == ["a", "a"]


@pytest.mark.parametrize("qualities", [b"+III", b"@III"])
def test_qualities_may_begin_like_other_lines(read, qualities):
    assert read("x.fq", b"@r\nACGT\n+\n" + qualities + b"\n").texts == [b"ACGT"]


def test_comments_and_blanks_are_left_out_and_counted(read):
    found = read("x.fa", b";old\n>a\nAC GT\n;note\nAA\tC\n")
    assert found.texts == [b"ACGTAAC"]
    assert found.omissions == "2 FASTA comments, 2 sequence blanks"


def test_joined_files_lose_their_inner_marks(read):
    found = read("x.fa", "\ufeff>a\nAC\n\ufeff\ufeff>b\nGT\n".encode())
    assert (found.texts, found.names) == ([b"AC", b"GT"], ["a", "b"])


def test_a_header_that_is_not_utf8_keeps_its_bytes(read):
    found = read("x.fa", b">caf\xe9\nAC\n")
    assert found.names == ["caf\udce9"] and found.warning


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("x.fa", b"\nACGT\n>a\n", "line 2: expected a FASTA header"),
        ("x.fa", b">a\nAC\nGT>b\nAC\n", "line 3: '>' inside a sequence"),
        ("x.fa", b">a\r\nAC\r\n\0\0\0", "line 3: byte 0x00 inside a sequence"),
        ("x.fq", b">a\nAC\n", "line 1: expected a FASTQ header .*found '>'"),
        ("x.fq", b"@a\nAC\n@b\nAC\n+\nII\n", "line 1: the read has no '\\+' line"),
        ("x.fq", b"@a\nA\n+\nI\n@b\nAC\n+\nIII\n", "line 5: the read has 2 bases.*more qualities"),
        ("x.fq", b"@a\nACG\n+\nII", "line 1: the read has 3 bases.*fewer qualities"),
        ("x.fq", b"@a\nACG\n+\nI\n@b\nAC\n+\nII\n", "line 6: expected a FASTQ header"),
        ("x.fq", b"@a\nACG\n+\n", "line 1: the file is cut short"),
        ("x.fq", b"@a\nAC", "line 1: the file is cut short"),
    ],
)
def test_a_broken_file_is_refused_with_its_line(read, name, data, message):
    with pytest.raises(InputError, match=f"{name}: {message}"):
        read(name, data)


def test_a_header_may_reach_the_limit_but_not_pass_it(read_file):
    name = b"n" * MAX_NAME_BYTES
    assert read_file("x", b">" + name + b"\nAC\n").names == [name.decode()]
    with pytest.raises(InputError, match="line 3: the header is longer"):
        read_file("x.fa", b">a\nAC\n>n" + name + b"\nAC\n")


@pytest.mark.parametrize("title", [b"My sequences\n", b"# made today\r\n\r\n", b"Sequences\n"])
@pytest.mark.parametrize(
    ("name", "rest"), [("x.fa", b">c\nACGT\n"), ("x.fq", b"@c\nACGT\n+\nIIII")]
)
def test_a_title_is_left_out_and_counted(read, title, name, rest):
    found = read(name, title + rest)
    assert (found.texts, found.names) == ([b"ACGT"], ["c"])
    assert found.omissions == "1 title line" and "line 1" in found.warning


def test_lines_keep_their_numbers_below_a_title(read):
    with pytest.raises(InputError, match="line 4: '>' inside"):
        read("x.fa", b"A title\n\n>a\nA>C\n")


def test_a_plus_line_that_names_another_read_gives_a_warning(read):
    reads = [(b"a x", b"a x"), (b"b x", b"b"), (b"c", b" "), (b"n" * 300, b"n" * 300)]
    data = b"".join(b"@%s\nAC\n+%s\nII\n" % pair for pair in reads)
    assert read("x.fq", data).warning is None
    found = read("x.fq", data + b"@r1\nAC\n+r2\nII\n@r1\nAC\n+r10\nII\n")
    assert len(found.texts) == 6 and "names another read (2 in all)" in found.warning


def test_lower_case_is_told_of_unless_it_is_turned_to_upper(read):
    data = b">low name\nGGTTAGGGttagggttagggCC\n"
    assert "--upper" in read("x.fa", data).warning and "--dna" in read("x.fa", data).warning
    found = read("x.fa", data, upper=True)
    assert (found.texts[0].count(b"TTAGGG"), found.names, found.warning) == (3, ["low name"], None)
    assert read("x.fa", b">low name\nAC~GT\n").warning is None


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("x.fa", b">g\nAC\nGT\n", b">b\nAC\nG\0T\n"),
        ("x.fq", b"@g\nACGT\n+\n@III\n", b"@b\nACGT\n+\nII\n"),
        ("x.fq", b"@g\nACGT\n+\n@III\n", b"@b\nAC\n+\nIIII\n"),
        ("x.fq", b"@g\nACGT\n+\nIIII\n", b"@b\nACGT\n"),
    ],
)
def test_skip_leaves_out_just_the_bad_record(read, name, good, bad):
    found = read(name, good * 3 + bad + good * 2 + bad, on_error="skip")
    assert (found.texts, found.names) == ([b"ACGT"] * 5, ["g"] * 5)
    assert found.omissions == "2 bad rows"
    first = int(found.tally.omitted[0].place.removeprefix("line "))
    assert 0 < first - 3 * good.count(b"\n") <= bad.count(b"\n")


def test_skip_streams_a_record_that_is_too_long_to_hold(read_file, monkeypatch):
    monkeypatch.setattr(chunks, "SIZE", 16)
    monkeypatch.setattr(sequences, "MAX_SKIPPED_RECORD_BYTES", 40)
    data = b">a\nAC\n>long\n" + b"ACGT\n" * 60 + b">z\nGT\n"
    assert read_file("x.fa", data, on_error="skip").texts == [b"AC", b"ACGT" * 60, b"GT"]
    found = read_file("x.fa", data.replace(b"T\n>z", b"\0\n>z"), on_error="skip")
    assert (found.texts, found.omissions) == ([], "1 bad file")
