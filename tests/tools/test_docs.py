"""The manual and the help must say what the commands do."""

import gzip
import re
import shlex
import shutil
from pathlib import Path

import click
import pytest

from suffixdb.inspection.overview import KINDS
from suffixdb.tools.cli import COMMANDS, group

DOCS = Path(__file__).parents[2] / "docs"
MANUAL = (DOCS / "cli.md").read_text("utf-8")
SECTIONS = dict(re.findall(r"^###? ([^\n]+)\n(.*?)(?=^##|\Z)", MANUAL, re.MULTILINE | re.DOTALL))


def leaves(command, name=""):
    if not isinstance(command, click.Group):
        return {name.strip(): command}
    inner = (
        leaves(command.get_command(None, n), f"{name} {n}") for n in command.list_commands(None)
    )
    return {name: leaf for some in inner for name, leaf in some.items()}


LEAVES = leaves(group)


def placeholder(parameter):
    if isinstance(parameter.type, click.Choice):
        return "|".join(parameter.type.choices)
    return parameter.make_metavar(click.Context(group))


def documented_options(text):
    rows = re.findall(r"^\| (`-.*) \|$", text, re.MULTILINE)
    cells = [(row + " ").replace("`", "").split(" | ") for row in rows]
    return {one[0].replace("\\|", "|"): "".join(one[2:]).strip() for one in cells}


def test_every_command_has_a_module_a_section_and_a_link():
    modules = {path.stem for path in (DOCS.parent / "tools/commands").glob("[a-z]*.py")}
    assert modules == set(COMMANDS)
    assert {title for title in SECTIONS if title.islower()} == set(LEAVES)
    assert all(f"[{name}](#{name.replace(' ', '-')})" in MANUAL for name in LEAVES)


@pytest.mark.parametrize("name", LEAVES)
def test_the_manual_has_the_arguments_options_and_defaults_of_each_command(name):
    section, parameters = SECTIONS[name], LEAVES[name].params
    arguments = [placeholder(one) for one in parameters if isinstance(one, click.Argument)]
    assert f"```\n{' '.join(['suffixdb', name, *arguments])}\n```" in section
    if "(#query-options)" in section:
        section += SECTIONS["Query options"]
    if "(#input-options)" in section:
        section = SECTIONS["Input options"] + section
    assert documented_options(section) == {
        ", ".join(one.opts) + ("" if one.is_flag else f" {placeholder(one)}"): (
            str(one.default) if one.show_default and isinstance(one.default, str | int) else ""
        )
        for one in parameters
        if isinstance(one, click.Option)
    }


@pytest.fixture
def examples(cli):
    """The files and stores that the examples name."""
    Path("src").mkdir()
    for name in ("main.py", "old.py", "other.py"):
        Path("src", name).write_text("# Copyright\nimport os\ndef main(): lambda: '--verbose'\n")
    Path("genome.fa.gz").write_bytes(gzip.compress(b">chr1\n" + b"GATTACA" * 160))
    Path("reads.fq.gz").write_bytes(gzip.compress(b"@read\nGATTACAN\n+\nIIIIIIII\n"))
    Path("posts.jsonl").write_text('{"body": "a post"}\n')
    Path("server.log").write_text("started\nstopped\n")
    Path("probes.txt").write_text("TTAC\n")
    cli("add", "code.sdb", "src/")
    cli("add", "genomes.sdb", "genome.fa.gz")
    cli("add", "posts.sdb", "posts.jsonl", "--field", "body")
    cli("add", "log.sdb", "server.log", "--format", "lines")
    cli("index", "create", "code.sdb", "rosa")
    cli("index", "create", "genomes.sdb", "kgram")
    cli("transform", "reads.fq.gz", "-o", "reads.bwt")
    cli("transform", "reads.fq.gz", "-o", "ropebwt.bwt", "--alphabet", "ACGTN")


def test_the_examples_in_the_help_and_the_manual_run(cli, examples, monkeypatch, tmp_path):
    helps = [cli(*name.split(), "--help").out.decode() for name in ["", "index", *LEAVES]]
    pages = [text.partition("Examples:")[2] for text in helps if "suffixdb demo" not in text]
    for number, page in enumerate([*pages, *re.findall("```sh\n(.*?)```", MANUAL, re.DOTALL)]):
        lines = re.findall(r"^ *suffixdb (.*)", page, re.MULTILINE)
        assert lines
        copy = tmp_path.with_name(f"{tmp_path.name}-{number}")
        monkeypatch.chdir(shutil.copytree(tmp_path, copy))
        for line in lines:
            cli(*shlex.split(line))


def test_the_sessions_in_the_inspection_page_are_what_a_terminal_shows(cli, monkeypatch):
    page = (DOCS / "inspection.md").read_text("utf-8")
    monkeypatch.setenv("NO_COLOR", "1")
    Path("rivers.fa").write_text(">a\nmississippi\n>b\nmissouri\n")
    cli("add", "rivers.sdb", "rivers.fa")
    sessions = re.findall(r"```console\n\$ suffixdb (.*?)\n(.*?)```", page, re.DOTALL)
    assert sessions
    for line, shown in sessions:
        assert cli(*shlex.split(line), terminal=True).out.decode() == shown
    assert all(f"`{kind}`" in page for kind in KINDS)
