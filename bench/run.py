"""Runs benchmarks beside their peers, and prints one table in Markdown."""

import argparse
import importlib
import math
import sys
import tempfile
from pathlib import Path

import report
from harness import BENCH, Case, Measurement, Run, Size

SUITES = [
    *("learning", "models", "switches", "datalog", "programs"),
    *("formulas", "weighted", "worlds", "files", "growth", "cluster"),
]
ONE_THREAD = {"models", "switches", "programs", "worlds", "cluster"}
COLUMNS = [
    *("case", "ours, ms", "fastest peer", "ratio", "to limit", "MB"),
    *("10x: ms", "ratio", "to limit", "MB"),
    *("respelled", "notes"),
]


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=["quick", "all", *SUITES])
    parser.add_argument(
        "data",
        type=Path,
        nargs="?",
        default=Path("data"),
        help="as docs/benchmarks.md describes it",
    )
    parser.add_argument("--write", action="store_true", help="put the rows in the docs")
    parser.add_argument("--cases", nargs="+", help="only those whose names hold one of these")
    parser.add_argument("--threads", type=int, help="by default 1 or 2, as the docs say")
    parser.add_argument(
        "--device", choices=["cpu", "cuda"], default="cpu", help="for our side and for PyTorch"
    )
    parser.add_argument("--rounds", type=int, default=3, help="at most; the median counts")
    parser.add_argument(
        "--patience", type=float, default=10, help="seconds after which no new round starts"
    )
    parser.add_argument("--timeout", type=float, default=12, help="seconds for a slow peer")
    parser.add_argument(
        "--most-facts", type=int, default=2_000_000, help="for a run at ten times the size"
    )
    parser.add_argument("--one-size", action="store_true", help="leave those runs out")
    parser.add_argument(
        "--against", type=Path, help="another built checkout, whose time over ours is noted"
    )
    parser.set_defaults(pack=BENCH.parent)
    options = parser.parse_args()
    options.data = options.data.resolve()
    if options.suite == "quick":
        options.write, options.one_size, options.patience, options.timeout = True, True, 3, 6
    return options


def figure(number: float) -> str:
    return f"{number:,.0f}" if number >= 20 else f"{number:.{1 if number >= 2 else 2}f}"


def ratio(peer: Run, ours: Run) -> str:
    """How many times slower the peer is. It must have found the same number of answers."""
    if peer.count not in (None, ours.count):
        raise RuntimeError(f"a peer found {peer.count} answers, and we found {ours.count}")
    if math.isinf(peer.seconds):
        return "out of memory"
    return ("> " if peer.count is None else "") + figure(peer.seconds / ours.seconds)


def fastest_peer(found: Measurement) -> str:
    return min(found.peers, key=lambda name: found.peers[name].seconds, default="")


def cells(found: Measurement | None) -> list[str]:
    if found is None:
        return [""] * 4
    peer = found.peers.get(fastest_peer(found))
    return [
        figure(1000 * found.ours.seconds),
        ratio(peer, found.ours) if peer else "",
        figure(found.ours.seconds / found.limit) if found.limit else "",
        f"{found.peak_mb:,.0f}",
    ]


def print_row(row: list[str]) -> None:
    print("| " + " | ".join(row) + " |", flush=True)


def in_other_pack(case: Case, folder: Path, options: argparse.Namespace) -> dict[str, Measurement]:
    """It has no rows where it lacks something that the case uses, or does not finish."""
    options.pack = options.against
    try:
        return case(Size(1, folder, set()))
    except (RuntimeError, KeyError):
        return {}
    finally:
        options.pack = BENCH.parent


def run_case(name: str, case: Case, folder: Path, options: argparse.Namespace) -> list[list[str]]:
    plain = case(Size(1, folder))
    before = in_other_pack(case, folder, options) if options.against else {}
    peers = {fastest_peer(found) for found in plain.values()}
    larger = {} if options.one_size else case(Size(10, folder, peers))
    rows = []
    for suffix, found in plain.items():
        peer, large = fastest_peer(found), larger.get(suffix)
        if large and peer in large.peers:
            large.peers = {peer: large.peers[peer]}
        notes = [
            f"{other} {ratio(run, found.ours)}"
            for other, run in found.peers.items()
            if other != peer
        ]
        notes += found.notes + (large.notes if large else [])
        if suffix in before:
            notes.append(f"other pack {before[suffix].ours.seconds / found.ours.seconds:.2f}")
        time, *others = cells(found)
        respelled = f"{found.respelled:.2f}" if found.respelled else ""
        rows.append(
            [name + suffix, time, peer, *others, *cells(large), respelled, "; ".join(notes)]
        )
    return rows


def chosen(suite: str, options: argparse.Namespace) -> dict[str, Case]:
    # Some peers take seconds to import.
    cases: dict[str, Case] = importlib.import_module(suite).cases(options)
    if options.headlines is not None:
        rows = [row[0] for own, row in options.headlines if own == suite]
        # A row's name is that of its case, and perhaps more.
        names = {max((name for name in cases if row.startswith(name)), key=len) for row in rows}
        return {name: case for name, case in cases.items() if name in names}
    parts = options.cases or [""]
    return {name: case for name, case in cases.items() if any(part in name for part in parts)}


def run_suite(suite: str, folder: Path, options: argparse.Namespace) -> None:
    for name, case in chosen(suite, options).items():
        try:
            rows = run_case(name, case, folder, options)
        except FileNotFoundError as error:
            if options.headlines is None:
                raise
            print(
                f"{name} is left as it was: there is no {error.filename or error}", file=sys.stderr
            )
            continue
        for row in rows:
            print_row(row)
            if options.write:
                report.record(suite, row)


def main() -> None:
    options = read_options()
    threads, options.headlines = options.threads, None
    suites = SUITES if options.suite == "all" else [options.suite]
    if options.suite == "quick":
        options.headlines = [pair for family in report.FAMILIES for pair in family.headlines()]
        suites = list(dict.fromkeys(suite for suite, _ in options.headlines))
    print_row(COLUMNS)
    print_row(["---"] * len(COLUMNS))
    with tempfile.TemporaryDirectory() as folder:
        for suite in suites:
            options.threads = threads or (1 if suite in ONE_THREAD else 2)
            run_suite(suite, Path(folder), options)
    if options.write:
        report.summarise()


if __name__ == "__main__":
    main()
