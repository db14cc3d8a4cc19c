"""Exact probabilities beside ProbLog, and learning from sums beside PyTorch."""

import argparse
import math
import multiprocessing
import os
import signal
import sys
import time
from functools import partial
from multiprocessing.connection import Connection

import torch_networks
from harness import (
    Case,
    Figures,
    Measurement,
    Run,
    Size,
    in_turns,
    median_of,
    peer_side,
    run_prolog,
)
from learning import FASHION, read_idx
from problog import get_evaluatable
from problog.program import PrologString
from torch_models import configure_torch
from training import Training, compare_training

WARM_UP = "0.5::a. 0.2::b; 0.3::c :- a, X is 1 + 1, X > 1. q :- b; \\+c. evidence(a). query(q)."
GRID = """
0.5::open(N, X, Y, U, Y) :- X < N, U is X + 1.
0.5::open(N, X, Y, X, V) :- Y < N, V is Y + 1.
way(N, N, N).
way(N, X, Y) :- open(N, X, Y, U, V), way(N, U, V).
query(way({size}, 1, 1)).
"""
RING = """
0.3::stress(_).
0.2::sways(_, _).
step(1). step(2). step(-1). step(-2).
smokes(X) :- stress(X).
smokes(X) :- step(D), Y is (X + {size} + D) mod {size}, smokes(Y), sways(Y, X).
evidence(smokes(1), true). evidence(smokes(3), false).
query(smokes(0)).
"""
DAYS = """
sky(0, sun).
0.7::sky(T, sun); 0.2::sky(T, cloud); 0.1::sky(T, rain) :- T > 0, S is T - 1, sky(S, sun).
0.3::sky(T, sun); 0.4::sky(T, cloud); 0.3::sky(T, rain) :- T > 0, S is T - 1, sky(S, cloud).
0.2::sky(T, sun); 0.3::sky(T, cloud); 0.5::sky(T, rain) :- T > 0, S is T - 1, sky(S, rain).
query(sky({size}, sun)).
"""


def solve(backend: str, text: str, pipe: Connection) -> None:
    os.setsid()  # So that the compiler that ProbLog starts can be stopped with it.
    sys.setrecursionlimit(100_000)
    get_evaluatable(backend).create_from(PrologString(WARM_UP)).evaluate()
    began = time.perf_counter()
    (probability,) = get_evaluatable(backend).create_from(PrologString(text)).evaluate().values()
    pipe.send({"seconds": time.perf_counter() - began, "probability": probability, "count": 0})


def run_problog(backend: str, text: str, timeout: float) -> Figures:
    """In a process of its own, which can be stopped."""
    ours, theirs = multiprocessing.Pipe()
    child = multiprocessing.Process(target=solve, args=(backend, text, theirs))
    child.start()
    found: Figures = ours.recv() if ours.poll(timeout) else {"seconds": timeout}
    if child.pid is not None:
        os.killpg(child.pid, signal.SIGKILL)
    child.join()
    return found


def compare(text: str, options: argparse.Namespace, size: Size) -> dict[str, Measurement]:
    if size.scale > 1:
        return {}
    first, file = size.scratch / "warm_up.pl", size.scratch / "program.pl"
    first.write_text(WARM_UP)
    file.write_text(text)
    backends = [name for name in ("sdd", "ddnnf") if size.wants(f"ProbLog, {name}")]
    ours, *others = in_turns(
        [
            partial(run_prolog, "worlds.pl", f"time_problog('{first}', '{file}')", options),
            *(peer_side(partial(run_problog, name, text, options.timeout)) for name in backends),
        ],
        options,
    )
    peers = {}
    for name, rounds in zip(backends, others, strict=True):
        found = rounds[0].get("probability")
        if found is not None and not math.isclose(found, ours[0]["probability"], rel_tol=1e-8):
            raise RuntimeError(f"ProbLog finds {found}, and we find {ours[0]['probability']}")
        peers[f"ProbLog, {name}"] = Run(median_of(rounds, "seconds"), None if found is None else 0)
    return {"": Measurement(Run(median_of(ours, "seconds")), peers, None, ours[0]["peak_mb"])}


def sums(options: argparse.Namespace, size: Size) -> dict[str, Measurement]:
    if size.scale > 1:
        return {}
    configure_torch(options)
    images = read_idx("train-images-idx3-ubyte.gz", 16).view(-1, 784) / 255
    labels = read_idx("train-labels-idx1-ubyte.gz", 8).long()
    training = Training(
        "worlds.pl",
        lambda _, count, settings: f"time_sums('{FASHION}', {count}, {settings})",
        {"sum by hand": partial(torch_networks.sums, images, labels)},
        None,
        count=30_000,
        batch_size=32,
        epochs=3,
        optimizer="adam",
        rate=0.001,
        more_options="semantics(worlds)",
    )
    return compare_training(training, size, options)


def cases(options: argparse.Namespace) -> dict[str, Case]:
    programs = [("grid", GRID, (6, 10)), ("ring", RING, (8,)), ("days", DAYS, (30, 300, 3000))]
    exact: dict[str, Case] = {
        f"{name} of {size:,}": partial(compare, text.format(size=size), options)
        for name, text, sizes in programs
        for size in sizes
    }
    return exact | {"images from sums": partial(sums, options)}
