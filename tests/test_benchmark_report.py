"""The tables that are made from benchmark results."""

from pathlib import Path

import pytest

from benchmarks.report import fill, targets

PAGE = (Path(__file__).parents[1] / "docs" / "benchmarks.md").read_text("utf-8")


def page_for(*rows, page=PAGE):
    rows = [{"work": "count", "unit": "µs", "beside": "sdsl"} | row for row in rows]
    hardware = dict.fromkeys(("processor", "cores", "system", "instruction_set"), "some")
    suite = {"date": "2026-01-01", "scale": 1, "rows": rows}
    results = {"hardware": hardware | {"memory_bytes": 1}, "versions": {}, "suites": {"q": suite}}
    return fill(page, results)


@pytest.mark.parametrize(
    ("row", "cells"),
    [
        ({"ours": 4, "theirs": 10}, "4.00 µs | sdsl 10.0 µs | 2.5× as fast | 2.50× | met"),
        ({"ours": 5, "theirs": 10}, "5.00 µs | sdsl 10.0 µs | 2.5× as fast | 2.00× | **missed**"),
        ({"failure": "timed out"}, " | sdsl timed out | 2.5× as fast |  | not measured"),
        (
            {"ours": 1, "theirs": 10, "failure": "the answers differ"},
            "1.00 µs | sdsl the answers differ | 2.5× as fast |  | **missed**",
        ),
    ],
)
def test_a_target_gets_its_ratio_and_verdict(row, cells):
    row = row | {"work": "count", "unit": "µs", "beside": "sdsl", "corpus": "english"}
    assert f"| count | english | {cells} |" in targets([row])


def test_the_page_says_who_is_ahead_and_leaves_out_what_was_not_measured():
    page = page_for(
        {"corpus": "english", "ours": 2, "theirs": 10},
        {"corpus": "english", "work": "size", "unit": "of the text", "ours": 0.6, "theirs": 0.3},
    )
    assert "| `count`, from Python | 2.00 µs | 10.0 µs | 5.00× faster |" in page
    assert "| Size | 0.600 of the text | 0.300 of the text | **2.00× larger** |" in page
    assert "**ripgrep" not in page


def test_only_a_peer_that_is_ahead_is_listed_as_winning():
    page = page_for(
        {"corpus": "english", "ours": 1, "theirs": 2}, {"corpus": "reads", "ours": 3, "theirs": 2}
    )
    losses = page.split("<!-- losses -->")[1].split("<!-- /losses -->")[0]
    assert losses.strip().splitlines()[2:] == ["| count | reads | 3.00 µs | sdsl 2.00 µs | 1.50× |"]


def test_filling_again_replaces_the_old_figures():
    old, new = ({"corpus": "reads", "ours": ours, "theirs": 2} for ours in (1, 3))
    assert page_for(new, page=page_for(old)) == page_for(new)


def test_a_page_without_markers_is_refused():
    with pytest.raises(ValueError, match="lacks the markers"):
        page_for(page="# Benchmarks\n")


def test_results_of_several_versions_of_the_library_are_refused():
    suites = {"queries": {"code": "aaa", "rows": []}, "build": {"code": "bbb", "rows": []}}
    with pytest.raises(ValueError, match=r"several versions.*queries by aaa, build by bbb"):
        fill(PAGE, {"suites": suites})
