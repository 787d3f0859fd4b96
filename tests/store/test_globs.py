"""Globs mean what they do to ripgrep."""

import random
import shutil
import subprocess

import pytest

from suffixdb.globs import Globs

PATHS = [
    "a.c",
    "b.h",
    "é.c",
    "ab",
    "k/a.c",
    "k/b.h",
    "k/m/a.c",
    "k/m/ab",
    "m/k/b.h",
    "m/a,b",
    "[a]",
]
PIECES = [*"**??///abkmé.,", "**", "**", "/**/", ".c", "[a-c]", "[!a]", "{a,k}", "{*.h,m/*}", r"\["]


def kept(*globs):
    return list(filter(Globs(globs).keeps, PATHS))


@pytest.mark.parametrize(
    ("globs", "expected"),
    [
        (["*.h"], ["b.h", "k/b.h", "m/k/b.h"]),
        (["/*.h"], ["b.h"]),
        (["k/*"], ["k/a.c", "k/b.h"]),
        (["k/**", "!m"], ["k/a.c", "k/b.h"]),
        (["k"], []),
        (["!k/", "!*.c", "!?b", "!*,*"], ["b.h", "[a]"]),
        (["!*.h", "b.*", "!/k"], ["b.h", "m/k/b.h"]),
        (["**/m/*.{c,h}", "[[]a[]]"], ["k/m/a.c", "[a]"]),
    ],
)
def test_examples(globs, expected):
    assert kept(*globs) == expected


def test_a_name_may_start_with_a_dot_or_a_slash_or_be_missing():
    assert Globs("k/*.c").keeps("./k/a.c") and Globs("/tmp/**").keeps("/tmp/k/a.c")
    assert Globs("!*.c").keeps(None) and not Globs("*").keeps(None)


@pytest.mark.skipif(not shutil.which("rg"), reason="needs ripgrep")
def test_random_globs_agree_with_ripgrep(tmp_path):
    rng, answers = random.Random(0), set()
    for path in PATHS:
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).touch()
    for _ in range(200):
        globs = [
            rng.choice(["", "!"]) + "".join(rng.choices(PIECES, k=rng.randint(1, 4)))
            for _ in range(rng.randint(1, 3))
        ]
        if any("//" in glob or "***" in glob or not glob.strip("!/") for glob in globs):
            continue
        command = ["rg", "--files", "--no-ignore", "-j1", *(f"--glob={glob}" for glob in globs)]
        listed = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
        assert sorted(kept(*globs)) == sorted(listed.stdout.splitlines()), globs
        answers.add(listed.stdout)
    assert len(answers) > 10


@pytest.mark.parametrize("glob", ["", "!", "[a", "[]", "{a", "a}", "a\\", "[z-a]"])
def test_a_bad_glob_is_named(glob):
    with pytest.raises(ValueError, match="is not a glob: it"):
        Globs(glob)


@pytest.mark.parametrize("glob", [b"*.c", 5, ["*.c", None]])
def test_a_glob_is_text(glob):
    with pytest.raises(TypeError, match="must be a str"):
        Globs(glob)
