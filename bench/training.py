"""Trains one model with learn/2 and with PyTorch."""

import argparse
import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import torch
from harness import Figures, Measurement, Run, Size, in_turns, median_of, run_prolog, slowdown
from torch_models import Model, clock

OPTIMIZERS = {"adam": torch.optim.Adam, "adagrad": torch.optim.Adagrad}


@dataclass
class Training:
    """`goal(spelling, count, options)` trains on the first examples. `limit` times one step."""

    file: str
    goal: Callable[[str, int, str], str]
    forms: dict[str, Callable[[], Model]]
    limit: Callable[[], float] | None
    count: int
    batch_size: int
    epochs: int
    optimizer: str
    rate: float
    more_options: str
    clips: bool = False
    # The examples and epochs of a run that takes a second or two, if there is a second spelling.
    trial: tuple[int, int] | None = None


def train_torch(case: Training, form: str, count: int, epochs: int) -> Figures:
    model = case.forms[form]()
    optimizer = OPTIMIZERS[case.optimizer](model.parameters, lr=case.rate, fused=True)
    start = clock()
    losses: list[torch.Tensor] = []
    for _ in range(epochs):
        losses.clear()
        for batch in torch.split(torch.randperm(count), case.batch_size):
            optimizer.zero_grad()
            loss = model.loss(batch)
            torch.autograd.backward(loss)
            if case.clips:
                torch.nn.utils.clip_grad_norm_(model.parameters, 1)
            optimizer.step()
            losses.append(loss.detach())
    return {"seconds": clock() - start, "loss": torch.stack(losses).mean().item()}


def train_ours(
    case: Training, options: argparse.Namespace, spelling: str, count: int, epochs: int
) -> Figures:
    settings = (
        f"[{case.more_options}, optimizer({case.optimizer}), learning_rate({case.rate}), "
        f"batch_size({case.batch_size}), epochs({epochs}){', clip(1)' if case.clips else ''}]"
    )
    return run_prolog(case.file, case.goal(spelling, count, settings), options)


def fastest_form(case: Training) -> str:
    """The forms take turns, so that a busy moment cannot hide the best one."""
    forms = list(case.forms)
    count = min(case.count, 6 * case.batch_size)
    best = dict.fromkeys(forms, math.inf)
    for turn in range(8 if len(forms) > 1 else 0):
        for form in forms:
            if turn < 2 or best[form] < 3 * min(best.values()):
                best[form] = min(best[form], train_torch(case, form, count, 1)["seconds"])
    return min(forms, key=best.__getitem__)


def respelled(
    case: Training, trial: tuple[int, int], options: argparse.Namespace
) -> dict[str, float]:
    runs = [partial(train_ours, case, options, way, *trial) for way in ("first", "second")]
    first, second = in_turns(runs, options)
    return {key: slowdown(first, second, key) for key in ("whole", "epochs")}


def compare_training(
    case: Training, size: Size, options: argparse.Namespace
) -> dict[str, Measurement]:
    """A larger model takes few steps, so only their time says anything."""
    form = fastest_form(case)
    ours, theirs = in_turns(
        [
            partial(train_ours, case, options, "first", case.count, case.epochs),
            partial(train_torch, case, form, case.count, case.epochs),
        ],
        options,
    )
    steps = case.epochs * -(-case.count // case.batch_size)
    limit = statistics.median(case.limit() for _ in range(5)) if case.limit else 0
    whole, epochs, peer = (
        median_of(ours, "whole"),
        median_of(ours, "epochs"),
        median_of(theirs, "seconds"),
    )
    name, peak = f"PyTorch, {form}", median_of(ours, "peak_mb")
    step = Measurement(Run(epochs / steps), {name: Run(peer / steps)}, limit, peak)
    if size.scale > 1:
        return {", a step": step}
    call = Measurement(Run(whole), {name: Run(peer)}, limit * steps, peak)
    call.notes.append(f"search {(whole - epochs) / (epochs / case.epochs):.2f} epochs")
    step.notes.append(f"losses {ours[-1]['loss']:.3f}, {theirs[-1]['loss']:.3f}")
    if case.trial:
        call.respelled, step.respelled = respelled(case, case.trial, options).values()
    return {"": call, ", a step": step}
