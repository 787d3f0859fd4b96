"""The examples in the README and the docs run, and their links lead somewhere."""

import gzip
import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


@pytest.fixture
def folder(tmp_path):
    """Holds the files that the examples name."""
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    (tmp_path / "reads.fq.gz").write_bytes(gzip.compress(b"@read\nACGT\n+\nIIII\n"))
    (tmp_path / "book.txt").write_text("mississippi")
    (tmp_path / "crawl").mkdir()
    (tmp_path / "crawl" / "0.jsonl").write_text('{"text": "the mississippi"}\n')
    with closing(sqlite3.connect(tmp_path / "notes.db")) as notes:
        notes.executescript(
            "CREATE TABLE notes(name, tenant, text);"
            "INSERT INTO notes VALUES ('trip', 7, 'by train'), (2, 8, NULL);"
        )
    return tmp_path


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_a_pages_python_runs_as_one_program(page, folder):
    (folder / "page.py").write_text("\n".join(blocks(page, "python")), "utf-8")
    subprocess.run([sys.executable, "page.py"], cwd=folder, check=True, timeout=120)


def test_the_readmes_commands_run(folder):
    (script,) = (block for block in blocks(PAGES[0], "sh") if block.startswith("suffixdb"))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    output = subprocess.check_output(
        ["sh", "-ec", script], cwd=folder, env={**os.environ, "PATH": path}, text=True
    )
    assert re.search(r"^[1-9]\d*\tmanifest$", output, re.M)
    assert re.search(r"^internals/architecture.md:\d+:.*dead rows", output, re.M)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for path, heading in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if heading:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert heading in [
                re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in titles
            ]


def test_the_table_of_papers_names_real_files():
    page = (ROOT / "docs/internals/papers.md").read_text("utf-8")
    table = re.findall(r"^\|.*\|(.*)\|(.*)\|$", page, re.M)
    named = [
        ROOT / base / name
        for row in table
        for base, cell in zip(["algorithms", "ffi/kernels"], row, strict=True)
        for name in re.findall(r"`(\w+/\w+\.(?:py|c))`", cell)
    ]
    assert len(named) > 30
    assert [path for path in named if not path.exists()] == []
