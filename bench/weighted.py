"""Weighted rules beside SciPy (queries) and PyTorch (learning)."""

import argparse
import math
import statistics
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy
import torch
from harness import (
    Case,
    Figures,
    Measurement,
    Run,
    Size,
    in_turns,
    median_of,
    median_run,
    memory_pass,
    run_prolog,
    slowdown,
)
from scipy.sparse import csr_array
from torch_models import Model, configure_torch
from torch_rules import GRID_STEPS, Questions, grid_edges, grid_model
from training import Training, compare_training


def sized_side(side: int, size: Size) -> int:
    return round(side * math.sqrt(size.scale))


def scipy_query(size: int, depth: int) -> Figures:
    """The median seconds of the bare loop, and the sum of the weights."""
    sources, targets = grid_edges(size).cpu().numpy().astype(numpy.int32)
    matrix = csr_array((numpy.full(len(sources), 0.2), (targets, sources)))
    times = []
    for _ in range(101):
        start = time.perf_counter()
        message = numpy.zeros(size * size)
        message[0] = 1
        total = numpy.zeros(size * size)
        for _ in range(depth + 1):
            message = matrix @ message
            total += message
        times.append(time.perf_counter() - start)
    return {"seconds": statistics.median(times), "sum": float(total.sum())}


def compare_query(
    side: int, depth: int, options: argparse.Namespace, size: Size
) -> dict[str, Measurement]:
    side = sized_side(side, size)
    spellings = ["first", "second"] if size.scale == 1 else ["first"]
    goals = [f"time_grid_query({side}, {depth}, {spelling})" for spelling in spellings]
    sides = [partial(run_prolog, "weighted.pl", goal, options) for goal in goals]
    theirs, ours, *second = in_turns([partial(scipy_query, side, depth), *sides], options)
    for rounds in (ours, *second):
        if not math.isclose(theirs[0]["sum"], rounds[0]["sum"], rel_tol=1e-9):
            raise RuntimeError(f"SciPy's sum is {theirs[0]['sum']}, and ours {rounds[0]['sum']}")
    reached = min(side, depth + 2) ** 2
    limit = memory_pass((depth + 1) * reached * 8)
    found = Measurement(
        Run(median_of(ours, "seconds")),
        {"SciPy": Run(median_of(theirs, "seconds"))},
        limit,
        median_of(ours, "peak_mb"),
    )
    if second:
        found.respelled = slowdown(ours, second[0])
        found.notes.append(f"first query {1000 * median_of(ours, 'first'):.0f} ms")
    return {"": found}


def grid_learning(
    side: int, depth: int, options: argparse.Namespace, size: Size
) -> dict[str, Measurement]:
    count, side = side * side * 2 // 3, sized_side(side, size)
    forms: dict[str, Callable[[], Model]] = {
        form: partial(grid_model, side, depth, form)
        for form in GRID_STEPS
        if size.scale == 1 or form != "dense"
    }
    # A message of each level is written and read, and so is its gradient.
    limit = partial(memory_pass, 4 * (depth + 1) * min(side, depth + 2) ** 2 * 32 * 8)
    case = Training(
        "weighted.pl",
        partial("time_grid_learning({}, {}, {}, {})".format, side),
        forms,
        limit,
        count=count,
        batch_size=32,
        epochs=30 if size.scale == 1 else 3,
        optimizer="adagrad",
        rate=0.3,
        more_options=f"max_depth({depth})",
        clips=True,
        trial=(count, 30),
    )
    return compare_training(case, size, options)


def sized_questions(folder: Path, size: Size) -> Path:
    """The same questions, about one of several copies of the knowledge base."""
    if size.scale == 1:
        return folder
    rows = [line.split("\t") for line in (folder / "kb.tsv").read_text().splitlines()]
    copies = (f"{s}{'#' * k}\t{r}\t{o}{'#' * k}\n" for k in range(size.scale) for s, r, o in rows)
    (size.scratch / "kb.tsv").write_text("".join(copies))
    for name in ("1hop-dev.txt", "1hop-test.txt"):
        (size.scratch / name).write_text((folder / name).read_text())
    return size.scratch


def questions(
    form: str, epochs: int, options: argparse.Namespace, size: Size
) -> dict[str, Measurement]:
    source = options.data / "metaqa"
    facts = 2 * size.scale * (source / "kb.tsv").read_text().count("\n")
    if size.scale > 1 and facts > options.most_facts:
        return {}
    folder = sized_questions(source, size)
    count = len((folder / "1hop-dev.txt").read_text().splitlines())
    forms: dict[str, Callable[[], Model]] = {form: lambda: getattr(Questions(folder), form)()}
    case = Training(
        "weighted.pl",
        partial("time_questions('{}', {}, {}, {})".format, folder),
        forms,
        lambda: memory_pass(16 * facts) * 100 / count,
        count=count,
        batch_size=100,
        epochs=epochs,
        optimizer="adagrad",
        rate=0.1,
        more_options="loss(ce)",
        trial=(count, epochs),
    )
    return compare_training(case, size, options)


def first_query(options: argparse.Namespace, size: Size) -> dict[str, Measurement]:
    goal = f"time_scaling({20_000 * size.scale})"
    (ours,) = in_turns([partial(run_prolog, "weighted.pl", goal, options)], options)
    found = Measurement(
        median_run(ours), {}, median_of(ours, "reading"), median_of(ours, "peak_mb")
    )
    found.notes.append(f"engine {median_of(ours, 'bytes') / 2**20:.0f} MB")
    return {"": found}


def cases(options: argparse.Namespace) -> dict[str, Case]:
    torch.set_flush_denormal(True)
    configure_torch(options)
    return {
        "grid query, 16x16, depth 10": partial(compare_query, 16, 10, options),
        "grid query, 64x64, depth 99": partial(compare_query, 64, 99, options),
        "grid learning, 16x16": partial(grid_learning, 16, 10, options),
        "grid learning, 24x24": partial(grid_learning, 24, 18, options),
        "questions, as messages": partial(questions, "messages", 1, options),
        "questions, as gathers": partial(questions, "gathers", 20, options),
        "first weighted query, 100,000 facts": partial(first_query, options),
    }
