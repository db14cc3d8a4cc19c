"""Runs weighted rules beside SciPy (queries) and PyTorch (learning), and prints the ratios."""

import argparse
import math
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy
import torch
from harness import is_chosen, parser_for, print_table, run_prolog
from scipy.sparse import csr_array
from torch_models import Model, clock, configure_torch
from torch_rules import GRID_STEPS, Questions, grid_edges, grid_model


def scipy_query(size: int, depth: int) -> tuple[float, float]:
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
    return statistics.median(times), float(total.sum())


def compare_query(size: int, depth: int, options: argparse.Namespace) -> dict[str, str]:
    ours, theirs = [], []
    for _ in range(options.rounds):
        ours.append(run_prolog("weighted.pl", f"time_grid_query({size}, {depth})", options))
        seconds, total = scipy_query(size, depth)
        theirs.append(seconds)
        if not math.isclose(total, ours[-1]["sum"], rel_tol=1e-9):
            raise RuntimeError(f"SciPy's weights sum to {total}, and ours to {ours[-1]['sum']}")
    again, peer = statistics.median(run["seconds"] for run in ours), statistics.median(theirs)
    return {
        "case": f"grid query, {size}x{size}, depth {depth}",
        "SciPy ms": f"{1000 * peer:.2f}",
        "ours, ms": f"{1000 * again:.2f}",
        "ratio": f"{peer / again:.2f}",
        "first query, ms": f"{1000 * statistics.median(run['first'] for run in ours):.0f}",
    }


@dataclass
class Training:
    """`goal` lacks its last argument, the options."""

    goal: str
    forms: Callable[[], dict[str, Callable[[], Model]]]
    count: int
    batch_size: int
    rate: float
    epochs: int
    more_options: str = ""
    clips: bool = False


def train_torch(model: Model, case: Training, count: int, epochs: int) -> tuple[float, float]:
    """The seconds, and the last epoch's loss."""
    optimizer = torch.optim.Adagrad(model.parameters, lr=case.rate, fused=True)
    start = clock()
    for _ in range(epochs):
        total = torch.zeros((), dtype=torch.double)
        for batch in torch.split(torch.randperm(count), case.batch_size):
            optimizer.zero_grad()
            loss = model.loss(batch)
            torch.autograd.backward(loss)
            if case.clips:
                torch.nn.utils.clip_grad_norm_(model.parameters, 1)
            optimizer.step()
            total.add_(loss.detach(), alpha=len(batch))
    return clock() - start, total.item() / count


def compare_training(name: str, case: Training, options: argparse.Namespace) -> dict[str, str]:
    forms = case.forms()

    def trial(form: str) -> float:
        return min(train_torch(forms[form](), case, case.count, 2)[0] for _ in range(2))

    form = min(forms, key=trial) if len(forms) > 1 else next(iter(forms))
    settings = (
        f"optimizer(adagrad), learning_rate({case.rate}), batch_size({case.batch_size}), "
        f"epochs({case.epochs}){case.more_options}{', clip(1)' if case.clips else ''}"
    )
    ours, theirs = [], []
    for _ in range(options.rounds):
        ours.append(run_prolog("weighted.pl", f"{case.goal}, [{settings}])", options))
        theirs.append(train_torch(forms[form](), case, case.count, case.epochs))
    whole, epochs = (statistics.median(run[key] for run in ours) for key in ("whole", "epochs"))
    peer = statistics.median(seconds for seconds, _ in theirs)
    return {
        "case": name,
        "PyTorch form": form,
        "PyTorch s": f"{peer:.2f}",
        "learn/2 s": f"{whole:.2f}",
        "ratio": f"{peer / whole:.1f}",
        "ratio of epochs": f"{peer / epochs:.1f}",
        "loss, ours and theirs": f"{ours[-1]['loss']:.3f} {theirs[-1][1]:.3f}",
    }


def trainings(options: argparse.Namespace) -> dict[str, Training]:
    folder = options.data.resolve() / "metaqa"

    def grid(size: int, depth: int) -> Training:
        forms: dict[str, Callable[[], Model]] = {
            form: partial(grid_model, size, depth, form) for form in GRID_STEPS
        }
        goal, more = f"time_grid_learning({size}", f", max_depth({depth})"
        return Training(goal, lambda: forms, size * size * 2 // 3, 32, 0.3, 30, more, clips=True)

    def questions(form: str, epochs: int) -> Training:
        count = len((folder / "1hop-dev.txt").read_text().splitlines())
        forms: dict[str, Callable[[], Model]] = {form: lambda: getattr(Questions(folder), form)()}
        return Training(f"time_questions('{folder}'", lambda: forms, count, 100, 0.1, epochs)

    return {
        "grid learning, 16x16": grid(16, 10),
        "grid learning, 24x24": grid(24, 18),
        "questions, as messages": questions("messages", 3),
        "questions, as gathers": questions("gathers", 20),
    }


def compare_scaling(options: argparse.Namespace) -> dict[str, str]:
    def median_run(nodes: int) -> dict[str, float]:
        goal = f"time_scaling({nodes})"
        runs = [run_prolog("weighted.pl", goal, options) for _ in range(options.rounds)]
        return sorted(runs, key=lambda run: run["seconds"])[len(runs) // 2]

    small, large = median_run(20_000), median_run(200_000)
    return {
        "case": "scaling, from 100,000 facts to 1,000,000",
        "time": f"{large['seconds'] / small['seconds']:.1f}",
        "engine's memory": f"{large['bytes'] / small['bytes']:.1f}",
        "process's memory": f"{large['peak_mb'] / small['peak_mb']:.1f}",
        "seconds": f"{small['seconds']:.2f} {large['seconds']:.2f}",
    }


def main() -> None:
    options = parser_for(__doc__).parse_args()
    torch.set_flush_denormal(True)
    configure_torch(options)
    if is_chosen("grid query", options.cases):
        print_table([compare_query(size, depth, options) for size, depth in ((16, 10), (64, 99))])
    print_table(
        [
            compare_training(name, case, options)
            for name, case in trainings(options).items()
            if is_chosen(name, options.cases)
        ]
    )
    if is_chosen("scaling", options.cases):
        print_table([compare_scaling(options)])


if __name__ == "__main__":
    main()
