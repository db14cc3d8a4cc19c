"""Keeps the tables of docs/benchmarks.md, and makes the README's table and the chart from them."""

import math
import re
import sys
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PAGE, README, CHART = (
    ROOT / "docs/benchmarks.md",
    ROOT / "README.md",
    ROOT / "docs/images/speed.svg",
)
HEADINGS = ["case", "ms", "fastest peer", "ratio", "MB", "10x: ms", "notes"]
# These rows repeat part of another's work, so they would count twice.
PARTIAL = ", a step|, again|, one fact|, stored"

Row = list[str]


@dataclass
class Family:
    title: str
    suites: list[str]
    peers: str
    only: str | None = None

    def rows(self) -> list[tuple[str, Row]]:
        """With their suites, from the worst ratio to the best."""
        found = [
            (suite, row)
            for suite in self.suites
            for row in read_table(suite)
            if re.search(r"\d", row[3])
            and (re.search(self.only, row[0]) if self.only else not re.search(PARTIAL, row[0]))
        ]
        return sorted(found, key=lambda pair: ratio_of(pair[1]))

    def headlines(self) -> list[tuple[str, Row]]:
        """The median, or the lower of two, and the worst."""
        rows = self.rows()
        return [rows[(len(rows) - 1) // 2], rows[0]]


FAMILIES = [
    Family("Closures", ["datalog"], "tabling, GraphBLAS, clingo"),
    Family("Real rule sets", ["programs"], "tabling, Nemo, clingo"),
    Family("Formulas on clauses", ["formulas"], "Prolog, DuckDB, clingo"),
    Family("Formulas on stored facts", ["formulas"], "DuckDB", ", stored"),
    Family("Tensor programs", ["learning", "models"], "PyTorch"),
    Family("Weighted rules", ["weighted"], "PyTorch, SciPy"),
    Family("Possible worlds", ["worlds"], "ProbLog, PyTorch"),
    Family("PRISM's EM", ["switches"], "hmmlearn, PyTorch"),
    Family("Loading facts", ["files"], "library(csv), DuckDB"),
]


def ratio_of(row: Row) -> float:
    return float(row[3].strip("> ").replace(",", ""))


def marked(name: str) -> re.Pattern[str]:
    return re.compile(rf"(<!-- {name} -->\n)(.*?)(<!-- end -->)", re.DOTALL)


def read_table(suite: str) -> list[Row]:
    found = marked(suite).search(PAGE.read_text())
    lines = found.group(2).splitlines()[2:] if found else []
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


def with_table(text: str, name: str, rows: list[Row]) -> str:
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    table = "".join("| " + " | ".join(row) + " |\n" for row in lines).replace("|  ", "| ")
    return marked(name).sub(lambda found: found.group(1) + table + found.group(3), text)


def record(suite: str, measured: Row) -> None:
    """Takes a row as run.py prints it. One with no run at ten times the size keeps the last."""
    name, time, peer, ratio, _, megabytes, larger, *_, notes = measured
    kept = [note for note in notes.split("; ") if not note.startswith(("other pack", "losses"))]
    rows = {row[0]: row for row in read_table(suite)}
    larger = larger or (rows[name][5] if name in rows else "")
    rows[name] = [name, time, peer, ratio, megabytes, larger, "; ".join(kept)]
    PAGE.write_text(with_table(PAGE.read_text(), suite, [HEADINGS, *rows.values()]))


def readme() -> str:
    rows = [["Work", "Beside the fastest of", "Rows", "Median", "Worst"]]
    for family in FAMILIES:
        ratios = [row[3] for _, row in family.headlines()]
        rows.append([family.title, family.peers, str(len(family.rows())), *ratios])
    return with_table(README.read_text(), "speed", rows)


def chart() -> str:
    def x_of(ratio: float) -> float:
        return round(410 + 105 * math.log10(ratio), 1)

    bottom = 50 + 28 * len(FAMILIES)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="820" height="{bottom + 30}" '
        'font-family="sans-serif" font-size="13"><rect width="100%" height="100%" fill="white"/>',
        '<text x="10" y="22">Times faster than the fastest peer. A dot is a row, and a bar the '
        "median. A hollow dot is a lower bound.</text>",
    ]
    for tick in (0.01, 0.1, 1, 10, 100, 1000):
        colour = "#333" if tick == 1 else "#ddd"
        parts.append(f'<path d="M{x_of(tick)} 36V{bottom}" stroke="{colour}"/>')
        parts.append(f'<text x="{x_of(tick)}" y="{bottom + 18}" text-anchor="middle">{tick}</text>')
    for number, family in enumerate(FAMILIES):
        y = 56 + 28 * number
        parts.append(f'<text x="10" y="{y + 4}">{family.title}</text>')
        for _, row in family.rows():
            colour = "#1f6fb2" if ratio_of(row) >= 1 else "#c8501e"
            fill = "none" if row[3].startswith(">") else colour
            parts.append(
                f'<circle cx="{x_of(ratio_of(row))}" cy="{y}" r="4" stroke="{colour}" '
                f'fill="{fill}" fill-opacity="0.6"/>'
            )
        median = x_of(ratio_of(family.headlines()[0][1]))
        parts.append(f'<path d="M{median} {y - 10}v20" stroke="black" stroke-width="2"/>')
    return "\n".join([*parts, "</svg>\n"])


def summarise() -> None:
    README.write_text(readme())
    CHART.write_text(chart())


if __name__ == "__main__":
    if (README.read_text(), CHART.read_text()) != (readme(), chart()):
        sys.exit("The README's table or the chart does not follow docs/benchmarks.md.")
