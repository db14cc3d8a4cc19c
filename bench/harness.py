"""What the benchmarks share: running Prolog and clingo, making facts, and their results."""

import argparse
import signal
import statistics
import subprocess
import time
import timeit
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy
from numpy.typing import NDArray

BENCH = Path(__file__).resolve().parent
SLOW_PEER_SECONDS = 3

Tuples = NDArray[numpy.uint64]
Facts = dict[str, Tuples]
Figures = dict[str, float]


@dataclass
class Run:
    """A peer that did not finish has no count, and took at least these seconds."""

    seconds: float
    count: int | None = 0


@dataclass
class Measurement:
    """`limit` is the seconds of the work that no method can avoid."""

    ours: Run
    peers: dict[str, Run]
    limit: float | None
    peak_mb: float
    respelled: float | None = None
    notes: list[str] = field(default_factory=list)


@dataclass
class Size:
    scale: int
    scratch: Path
    only_peers: set[str] | None = None

    def wants(self, peer: str) -> bool:
        return self.only_peers is None or peer in self.only_peers


# A case's rows, by what they add to its name. It has none where it is too large.
Case = Callable[[Size], dict[str, Measurement]]


def in_turns(
    sides: Sequence[Callable[[], Figures]], options: argparse.Namespace
) -> list[list[Figures]]:
    """Each side's rounds. They take turns, so that a busy machine slows them all."""
    rounds: list[list[Figures]] = [[] for _ in sides]
    start = time.perf_counter()
    for _ in range(options.rounds):
        for side, found in zip(sides, rounds, strict=True):
            found.append(side())
        if time.perf_counter() - start > options.patience:
            break
    return rounds


def peer_side(run: Callable[[], Figures]) -> Callable[[], Figures]:
    """A side for in_turns() that repeats its figures once it has been stopped or slow."""
    last: Figures = {}

    def side() -> Figures:
        nonlocal last
        if not last or ("count" in last and last["seconds"] < SLOW_PEER_SECONDS):
            last = run()
        return last

    return side


def as_figures(run: Run) -> Figures:
    return {"seconds": run.seconds} | ({} if run.count is None else {"count": run.count})


def median_of(rounds: list[Figures], name: str) -> float:
    return statistics.median(figures[name] for figures in rounds)


def median_run(rounds: list[Figures]) -> Run:
    return Run(median_of(rounds, "seconds"), as_run(rounds[0]).count)


def slowdown(first: list[Figures], second: list[Figures], name: str = "seconds") -> float:
    """Of a second spelling, which must have as many answers."""
    if first[0].get("count") != second[0].get("count"):
        raise RuntimeError("the two spellings disagree")
    # Small differences drown in a median's noise, which only ever adds time.
    return min(run[name] for run in second) / min(run[name] for run in first)


def run_prolog(
    file: str, goal: str, options: argparse.Namespace, launcher: Sequence[str] = ()
) -> Figures:
    """Runs a goal that prints `name value` lines, and returns those."""
    command = [*launcher, "swipl", "--table-space=16g", "--stack-limit=4g"]
    command += ["-p", f"library={options.pack / 'prolog'}"]
    command += ["-g", f"set_prolog_flag(tprism_threads, {options.threads})"]
    command += ["-g", f"set_prolog_flag(tprism_device, {options.device})"]
    command += ["-g", goal, "-t", "halt"]
    child = subprocess.run([*command, str(BENCH / file)], stdout=subprocess.PIPE, text=True)
    output = child.stdout
    # One that gives up kills itself, after it has said so.
    if child.returncode != 0 and (child.returncode != -signal.SIGKILL or not output):
        raise RuntimeError(f"{goal} failed")
    return {name: float(value) for name, value in (line.split() for line in output.splitlines())}


def as_run(figures: Figures) -> Run:
    return Run(figures["seconds"], int(figures["count"]) if "count" in figures else None)


def run_clingo(program: str, facts: Facts, counted: str, timeout: float) -> Run:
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


def copies(facts: Facts, size: Size, options: argparse.Namespace) -> Facts | None:
    """So many of them side by side, with no constant in common; or None, if that is too many."""
    if size.scale > 1 and size.scale * sum(map(len, facts.values())) > options.most_facts:
        return None
    constants = 1 + max(int(rows.max()) for rows in facts.values())
    return {
        name: numpy.concatenate([rows + numpy.uint64(k * constants) for k in range(size.scale)])
        for name, rows in facts.items()
    }


def memory_pass(byte_count: int) -> float:
    """Seconds for one thread to read so many bytes."""
    numbers = numpy.ones(byte_count // 8 + 1, dtype=numpy.uint64)
    return min(timeit.repeat(numbers.max, number=1, repeat=5))


def write_facts(folder: Path, facts: Facts) -> str:
    """Returns the Prolog list that measure.pl's load_relations/2 takes."""
    for name, rows in facts.items():
        (folder / name).write_text(
            "".join("\t".join(map(str, row)) + "\n" for row in rows.tolist())
        )
    files = [f"{name}/{rows.shape[1]}-'{folder / name}'" for name, rows in facts.items()]
    return f"[{', '.join(files)}]"
