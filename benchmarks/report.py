"""Make the tables and the chart of docs/benchmarks.md: python -m benchmarks.report."""

import argparse
import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from benchmarks.chart import draw
from benchmarks.headlines import HEADLINES, OTHERS, measured
from benchmarks.tables import Row, by_corpus, number, speedup, table
from benchmarks.targets import TARGETS, judge

HERE = Path(__file__).parent
PEERS = (
    *("sdsl", "fm-index", "AWFM", "pysubstringsearch", "infini-gram", "pydivsufsort", "FTS5"),
    *("LanceDB", "edlib", "bowtie", "seqkit", "rg", "csearch"),
    *("sdsl-hyb", "sdsl-rlmn", "sdsl-rrr"),
)
LOSSES_A_PEER = 2
Results = Mapping[str, Any]


def all_rows(results: Results) -> list[Row]:
    return [row for suite in results["suites"].values() for row in suite["rows"]]


def machine(results: Results) -> str:
    hardware, suites = results["hardware"], results["suites"]
    dates = " and ".join(sorted({suite["date"] for suite in suites.values()}))
    versions = ", ".join(f"{name} {version}" for name, version in results["versions"].items())
    text = (
        f"Measured on {dates}: {hardware['processor']}, {hardware['cores']} cores, "
        f"{hardware['memory_bytes'] / 2**30:.0f} GiB, {hardware['system']}, "
        f"`{hardware['instruction_set']}` kernels.\n\n{versions}."
    )
    for name, suite in suites.items():
        if suite["scale"] != 1:
            text += f"\n\nThe `{name}` suite ran on {suite['scale']:.0%} of each corpus."
        if "failure" in suite:
            text += f"\n\nThe `{name}` suite did not finish: {suite['failure']}"
    return text


def _figure(row: Row, side: str) -> str:
    return f"{number(row[side])} {row['unit']}" if side in row else ""


def targets(rows: Sequence[Row]) -> str:
    found = {(row["work"], row.get("beside"), row["corpus"]): row for row in rows}
    lines = []
    for work, beside, corpora, goal in TARGETS:
        for corpus in corpora:
            row = found.get((work, beside, corpus), {})
            other = f"{beside or ''} {row.get('failure') or _figure(row, 'theirs')}".strip()
            lines.append([work, corpus, _figure(row, "ours"), other, goal.text, *judge(goal, row)])
    met = sum(line[-1] == "met" for line in lines)
    header = ["Work", "Corpus", "suffixdb", "Beside", "Target", "Measured", "Verdict"]
    return f"{met} of {len(lines)} are met.\n\n{table(header, lines)}"


def _outcome(row: Row) -> str:
    ratio = speedup(row)
    if ratio is None:
        return row.get("failure", "")
    is_size = "text" in row["unit"]
    better, worse = ("smaller", "larger") if is_size else ("faster", "slower")
    return f"{number(ratio)}× {better}" if ratio >= 1 else f"**{number(1 / ratio)}× {worse}**"


def headlines(rows: Sequence[Row]) -> str:
    lines = []
    for title, figures in HEADLINES.items():
        found = [
            [figure.label, _figure(row, "ours"), _figure(row, "theirs"), _outcome(row)]
            for figure, row in measured(figures, rows)
        ]
        lines += [[f"**{title}**", "", "", ""], *found] if found else []
    return table(["Work", "suffixdb", "Peer", "suffixdb is"], lines)


def others(rows: Sequence[Row]) -> str:
    lines = [
        [
            *(figure.label, figure.corpus, _figure(row, "ours")),
            *(f"{figure.beside or ''} {_figure(row, 'theirs')}".strip(), _outcome(row)),
        ]
        for figure, row in measured(OTHERS, rows)
    ]
    return table(["Work", "Corpus", "suffixdb", "Beside", "It is"], lines)


def losses(rows: Sequence[Row]) -> str:
    """Each peer's largest leads."""
    lost = sorted((row for row in rows if (speedup(row) or 1) < 1), key=speedup)
    lines = [
        [
            *(row["work"], row["corpus"], _figure(row, "ours")),
            *(f"{peer} {_figure(row, 'theirs')}", f"{number(row['ours'] / row['theirs'])}×"),
        ]
        for peer in PEERS
        for row in [row for row in lost if row.get("beside") == peer][:LOSSES_A_PEER]
    ]
    if not lines:
        return "No peer is ahead in any row that was measured."
    return table(["Work", "Corpus", "suffixdb", "Peer", "Peer's lead"], lines)


def _segment_lines(rows: Sequence[Row]) -> Iterator[list[str]]:
    for row in rows:
        figures = row["peak_bytes"] / 1e6, row["seconds"], row["ours"]
        yield [str(row["segments"]), row["pieces"], *map(number, figures)]


def details(results: Results) -> str:
    sections = []
    for name, suite in results["suites"].items():
        header = ["Segments", "Pieces", "Memory, MB", "Build, s", "count, µs"]
        rows = suite["rows"]
        body = table(header, _segment_lines(rows)) if name == "segments" else by_corpus(rows)
        sections.append(f"### {name}\n\n{body}")
    return "\n\n".join(sections)


def fill(page: str, results: Results) -> str:
    """Replace what stands between each `<!-- NAME -->` and `<!-- /NAME -->`."""
    versions = {name: suite.get("code") for name, suite in results["suites"].items()}
    if len(set(versions.values())) > 1:
        listed = ", ".join(f"{name} by {code}" for name, code in versions.items())
        raise ValueError(f"the results come from several versions of the library: {listed}")
    rows = all_rows(results)
    parts = {
        "machine": machine(results),
        "headlines": headlines(rows),
        "losses": losses(rows),
        "others": others(rows),
    }
    for name, text in parts.items():
        before, opening, rest = page.partition(f"<!-- {name} -->")
        _, closing, after = rest.partition(f"<!-- /{name} -->")
        if not closing:
            raise ValueError(f"the page lacks the markers of {name!r}")
        page = f"{before}{opening}\n{text}\n{closing}{after}"
    return page


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.report", description=__doc__)
    parser.add_argument("--results", type=Path, default=HERE / "results.json")
    parser.add_argument("--page", type=Path, default=HERE.parent / "docs" / "benchmarks.md")
    shown = parser.add_mutually_exclusive_group()
    shown.add_argument("--targets", action="store_true", help="only print each target's verdict")
    shown.add_argument("--all", action="store_true", help="only print every figure")
    arguments = parser.parse_args()
    if not arguments.results.exists():
        parser.error(f"{arguments.results} does not exist; `python -m benchmarks` writes it")
    results, page = json.loads(arguments.results.read_text("utf-8")), arguments.page
    if arguments.targets or arguments.all:
        print(details(results) if arguments.all else targets(all_rows(results)))
        return
    try:
        page.write_text(fill(page.read_text("utf-8"), results), "utf-8")
    except ValueError as error:
        parser.error(str(error))
    draw(all_rows(results), page.with_name("benchmarks.svg"))


if __name__ == "__main__":
    main()
