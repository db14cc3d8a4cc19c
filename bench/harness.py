"""What the benchmarks share: running Prolog and clingo, making graphs, and printing results."""

import argparse
import signal
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

import numpy
from numpy.typing import NDArray

BENCH = Path(__file__).resolve().parent

Tuples = NDArray[numpy.uint64]


@dataclass
class Run:
    """A peer that did not finish has no count, and took at least these seconds."""

    seconds: float
    count: int | None


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="a folder that holds kg/, graphs/ and metaqa/")
    parser.add_argument("--cases", nargs="+", help="only those whose names hold one of these")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument(
        "--device", choices=["cpu", "cuda"], default="cpu", help="for our side and for PyTorch"
    )
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--timeout", type=float, default=60, help="seconds for a slow peer")
    return parser


def is_chosen(name: str, cases: list[str] | None) -> bool:
    return cases is None or any(part in name for part in cases)


def run_prolog(file: str, goal: str, options: argparse.Namespace) -> dict[str, float]:
    """Runs a goal that prints `name value` lines, and returns those."""
    command = ["swipl", "--table-space=16g", "--stack-limit=4g"]
    command += ["-p", f"library={BENCH.parent / 'prolog'}"]
    command += ["-g", f"set_prolog_flag(tprism_threads, {options.threads})"]
    command += ["-g", f"set_prolog_flag(tprism_device, {options.device})"]
    command += ["-g", goal, "-t", "halt"]
    child = subprocess.run([*command, str(BENCH / file)], stdout=subprocess.PIPE, text=True)
    output = child.stdout
    # One that gives up kills itself, after it has said so.
    if child.returncode != 0 and (child.returncode != -signal.SIGKILL or not output):
        raise RuntimeError(f"{goal} failed")
    return {name: float(value) for name, value in (line.split() for line in output.splitlines())}


def as_run(figures: dict[str, float]) -> Run:
    return Run(figures["seconds"], int(figures["count"]) if "count" in figures else None)


def run_clingo(program: str, facts: dict[str, Tuples], counted: str, timeout: float) -> Run:
    """Its time includes reading the facts, which it has no way to do apart."""
    lines = [
        f"{name}({','.join(map(str, row))})."
        for name, rows in facts.items()
        for row in rows.tolist()
    ]
    lines += [program, f"answers(N) :- N = #count {{ X,Y : {counted} }}.", "#show answers/1."]
    start = time.perf_counter()
    try:
        output = subprocess.run(
            ["clingo", "--verbose=0", "--warn=none"],
            input="\n".join(lines),
            capture_output=True,
            text=True,
            timeout=timeout,
        ).stdout
    except subprocess.TimeoutExpired:
        return Run(timeout, None)
    return Run(time.perf_counter() - start, int(output.split("(")[1].split(")")[0]))


def random_graph(nodes: int, probability: float, seed: int = 1) -> Tuples:
    is_edge = numpy.random.default_rng(seed).random((nodes, nodes)) < probability
    return numpy.argwhere(is_edge).astype(numpy.uint64)


def write_facts(folder: Path, facts: dict[str, Tuples]) -> str:
    """Returns the Prolog list that measure.pl's load_relations/2 takes."""
    for name, rows in facts.items():
        (folder / name).write_text(
            "".join("\t".join(map(str, row)) + "\n" for row in rows.tolist())
        )
    files = [f"{name}/{rows.shape[1]}-'{folder / name}'" for name, rows in facts.items()]
    return f"[{', '.join(files)}]"


def ratio(peer: Run | None, ours: Run) -> str:
    """How many times slower the peer is. It must have found the same number of answers."""
    if peer is None:
        return ""
    if peer.count not in (None, ours.count):
        raise RuntimeError(f"a peer found {peer.count} answers, and we found {ours.count}")
    times = peer.seconds / ours.seconds
    return ("> " if peer.count is None else "") + (
        f"{times:,.0f}" if times >= 20 else f"{times:.1f}"
    )


def print_table(rows: list[dict[str, str]]) -> None:
    """As Markdown."""
    if not rows:
        return
    widths = {name: max(len(name), *(len(row[name]) for row in rows)) for name in rows[0]}
    heading = {name: name for name in widths}
    rule = {name: "-" * width for name, width in widths.items()}
    for row in (heading, rule, *rows):
        print("| " + " | ".join(row[name].ljust(widths[name]) for name in widths) + " |")
    print(flush=True)
