import os
import signal
import threading
from pathlib import Path

import pytest
import xxhash
from reading import inputs, read_path

from suffixdb.errors import InputError
from suffixdb.inputs import Account, ReadOptions
from suffixdb.inputs.reading import open_input
from suffixdb.inputs.tally import omissions


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(*paths, data=b"text"):
    for path in map(Path, paths):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)


def test_a_walk_is_sorted_and_names_files_as_the_user_did():
    names = ["d/.hidden", "d/B", "d/a/x", "d/a/y/z", "d/a.txt", "d/caf\udce9"]
    write(*reversed(names))
    found = inputs("./d//")
    assert [each.name for each in found] == names == [each.name for each in inputs(".")]
    assert [each.key for each in found] == list(map(os.path.realpath, names))
    assert all(each.in_directory and each.size == 4 for each in found)


def test_a_walk_accounts_for_what_it_leaves_out():
    write("d/kept", "d/.git/config", "d/sub/.hg/x", "d/my.sdb")
    os.symlink("kept", "d/link")
    os.symlink(".", "d/loop")
    os.mkfifo("d/pipe")
    tally = Account()
    found = inputs("d", tally, exclude=os.path.realpath("d/my.sdb").__eq__)
    assert [each.name for each in found] == ["d/kept"]
    assert omissions(tally) == (
        "1 special file, 1 store file, 2 symbolic links, 2 version-control folders"
    )


def test_a_tree_deeper_than_the_recursion_limit_is_walked():
    folders = ["d/" * depth for depth in range(1, 1100)]
    for folder in folders:
        os.mkdir(folder)
    leaf = Path(folders[-1], "x")
    leaf.write_bytes(b"deep")
    try:
        assert read_path("d").texts == [b"deep"]
    finally:
        leaf.unlink()
        os.removedirs(folders[-1])


def test_files_under_a_directory_are_whole_unless_a_format_is_given():
    write("d/a.fa", "d/b.txt", data=b">a\nAC\n")
    assert read_path("d").texts == [b">a\nAC\n"] * 2
    assert read_path("d", format="fasta").texts == [b"AC"] * 2


def test_a_link_that_is_named_is_followed():
    write("real/sub/x", "real/y")
    os.symlink("real/sub", "link")
    assert read_path("link").names == ["link/x"]
    assert read_path("link/../y").texts == [b"text"]


def test_the_store_cannot_be_its_own_input():
    write("my.sdb")
    os.symlink("my.sdb", "link")
    with pytest.raises(InputError, match=r"link: .*store's own"):
        inputs("link", exclude=os.path.realpath("my.sdb").__eq__)


@pytest.mark.parametrize("path", ["missing", "", "file/below"])
def test_a_missing_path_is_not_found(path):
    write("file")
    with pytest.raises(FileNotFoundError):
        inputs(path)


@pytest.mark.parametrize(("call", "path"), [("scandir", "d/sub"), ("open", "d/sub/x")])
def test_an_unreadable_file_or_folder_is_an_error(monkeypatch, call, path):
    write("d/sub/x")
    real = getattr(os, call)

    # Permissions would not stop root, who runs the tests in many containers.
    def refuse(target, *arguments):
        if target.endswith(path):
            raise PermissionError(13, "Permission denied", target)
        return real(target, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(os, call, refuse)
        with pytest.raises(InputError, match=f"^{path}: cannot be read: Permission denied"):
            read_path("d")


def test_a_named_pipe_is_read_once():
    os.mkfifo("pipe")
    (found,) = inputs("pipe")
    assert (found.key, found.size, found.digest()) == (None, None, None)
    writer = threading.Thread(target=Path("pipe").write_bytes, args=(b">a\nAC\n",))
    writer.start()
    assert read_path("pipe").texts == [b"AC"]
    writer.join()


def test_the_digest_is_of_the_raw_bytes_at_the_time(chunk_size):
    write("x")
    (found,) = inputs("x")
    write("x", data=b"\x1f\x8b\x08" * 3000)
    assert found.digest() == xxhash.xxh3_128_digest(b"\x1f\x8b\x08" * 3000)


def test_leaving_early_closes_the_file():
    write("x", data=b"a\n" * (2 << 20))
    before = os.listdir("/proc/self/fd")
    with open_input(*inputs("x"), ReadOptions("lines"), Account()) as reading:
        batches = reading.batches()
        next(batches)
        assert len(os.listdir("/proc/self/fd")) > len(before)
    assert os.listdir("/proc/self/fd") == before


@pytest.mark.parametrize("path", ["-", "/dev/fd/{}"])
def test_a_signal_is_handled_while_a_pipe_stays_open_and_silent(path, monkeypatch):
    out, into = os.pipe()
    handled = threading.Event()

    def stop(*_):
        handled.set()
        raise KeyboardInterrupt

    def write_and_signal():
        with open(into, "wb") as pipe:
            pipe.write(bytes(1 << 18))  # more than a pipe holds, so the reader has begun
            pipe.flush()
            # Sent to this thread, it interrupts no system call of the reader's.
            signal.pthread_kill(threading.get_ident(), signal.SIGUSR1)
            in_time.append(handled.wait(20))

    in_time, writer = [], threading.Thread(target=write_and_signal)
    before = signal.signal(signal.SIGUSR1, stop)
    with open(out) as stdin:
        monkeypatch.setattr("sys.stdin", stdin)
        (source,) = inputs(path.format(out))
        writer.start()
        with pytest.raises(KeyboardInterrupt):
            list(source.chunks())
        writer.join()
    signal.signal(signal.SIGUSR1, before)
    assert in_time == [True]


@pytest.mark.parametrize("blocking", [True, False])
def test_standard_input_goes_on_from_where_the_program_left_it(blocking, monkeypatch):
    out, into = os.pipe()
    rest = bytes(range(256)) * 9000

    def finish():
        with open(into, "wb") as pipe:
            pipe.write(rest)

    os.write(into, b"header\nbuffered")
    with open(out) as stdin:
        monkeypatch.setattr("sys.stdin", stdin)
        assert stdin.buffer.readline() == b"header\n"
        os.set_blocking(out, blocking)
        threading.Thread(target=finish).start()
        assert b"".join(inputs("-")[0].chunks()) == b"buffered" + rest


def test_skip_passes_over_an_unreadable_folder(monkeypatch):
    write("d/a", "d/locked/x", "d/z")
    scandir = os.scandir

    def refuse(path):
        if path.endswith("locked"):
            raise PermissionError(13, "Permission denied", path)
        return scandir(path)

    with monkeypatch.context() as patch:
        patch.setattr(os, "scandir", refuse)
        with pytest.raises(InputError, match="--on-error skip"):
            read_path("d")
        found = read_path("d", on_error="skip")
    assert found.names == ["d/a", "d/z"]
    assert list(map(str, found.tally.omitted)) == ["d/locked: cannot be read: Permission denied"]


def test_follow_takes_links_but_no_loop():
    write("d/sub/x", "other/y")
    for name, target in {"d/sub/up": "..", "d/out": "../other", "d/dead": "nowhere"}.items():
        os.symlink(target, name)
    assert "--follow" in read_path("d").warning
    found = read_path("d", follow=True)
    assert found.names == ["d/out/y", "d/sub/x"]
    assert found.omissions == "1 broken link, 1 looping link"
