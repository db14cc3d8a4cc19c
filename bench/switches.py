"""EM for a hidden Markov model beside hmmlearn, and for a grammar beside PyTorch."""

import argparse
import math
import time
from collections.abc import Callable
from functools import partial

import torch
from harness import Case, Figures, Measurement, Run, Size, in_turns, median_of, run_prolog
from hmmlearn.hmm import CategoricalHMM
from torch import Tensor
from torch_models import configure_torch

ITERATIONS = 20
Switches = dict[str, Tensor]
Peer = Callable[[Switches, Tensor], Figures]


def distributions(*shape: int) -> Tensor:
    weights = torch.rand(shape, dtype=torch.float64) + 0.1
    return weights / weights.sum(-1, keepdim=True)


def baum_welch(implementation: str, start: Switches, strings: Tensor) -> Figures:
    model = CategoricalHMM(
        12, n_iter=ITERATIONS, tol=-math.inf, init_params="", implementation=implementation
    )
    model.startprob_, model.transmat_, model.emissionprob_ = (
        start[name].numpy().copy() for name in ("first", "move", "emit")
    )
    data = strings.reshape(-1, 1).numpy(), [strings.shape[1]] * len(strings)
    began = time.perf_counter()
    model.fit(*data)
    return {"seconds": time.perf_counter() - began, "likelihood": model.score(*data)}


def inside(kind: Tensor, word: Tensor, pair: Tensor, sentences: Tensor) -> Tensor:
    """All the spans of one width, in all the sentences, are one product."""
    length = sentences.shape[1]
    rules = (kind[:, 1:] * pair).T
    spans = [(kind[:, :1] * word).T[sentences]]
    for width in range(2, length + 1):
        starts = length - width + 1
        left = torch.stack([spans[k - 1][:, :starts] for k in range(1, width)], -1)
        right = torch.stack([spans[width - k - 1][:, k : k + starts] for k in range(1, width)], -2)
        spans.append((left @ right).flatten(-2) @ rules)
    return spans[-1][:, 0, 0].log().sum()


def inside_outside(start: Switches, sentences: Tensor) -> Figures:
    tables = [start[name].clone() for name in ("kind", "word", "pair")]
    began = time.perf_counter()
    for _ in range(ITERATIONS):
        kind, word, pair = (table.requires_grad_() for table in tables)
        gradients = torch.autograd.grad(inside(kind, word, pair, sentences), tables)
        counts = [table.detach() * own for table, own in zip(tables, gradients, strict=True)]
        tables = [own / own.sum(-1, keepdim=True) for own in counts]
    seconds = time.perf_counter() - began
    kind, word, pair = tables
    return {"seconds": seconds, "likelihood": float(inside(kind, word, pair, sentences))}


def prolog_text(start: Switches, strings: Tensor) -> str:
    lines = [f"seen({string})." for string in strings.tolist()]
    for name, table in start.items():
        if table.dim() == 1:
            lines.append(f"start({name}, {table.tolist()}).")
        else:
            lines += [f"start({name}({k}), {row})." for k, row in enumerate(table.tolist())]
    return "\n".join(lines) + "\n"


def compare(
    goal: str,
    shapes: dict[str, tuple[int, ...]],
    data: tuple[int, int],
    peers: dict[str, Peer],
    options: argparse.Namespace,
    size: Size,
) -> dict[str, Measurement]:
    torch.manual_seed(1)
    start = {name: distributions(*shape) for name, shape in shapes.items()}
    strings = torch.randint(20, (data[0] * size.scale, data[1]))
    file = size.scratch / "strings.pl"
    file.write_text(prolog_text(start, strings))
    names = [name for name in peers if size.wants(name)]
    ours, *others = in_turns(
        [
            partial(run_prolog, "switches.pl", f"time_em({goal}, '{file}')", options),
            *(partial(peers[name], start, strings) for name in names),
        ],
        options,
    )
    for rounds in others:
        if not math.isclose(rounds[0]["likelihood"], ours[0]["likelihood"], rel_tol=1e-7):
            raise RuntimeError(f"the likelihoods differ: {rounds[0]} and {ours[0]}")
    runs = {name: Run(median_of(own, "seconds")) for name, own in zip(names, others, strict=True)}
    return {"": Measurement(Run(median_of(ours, "seconds")), runs, None, ours[0]["peak_mb"])}


def cases(options: argparse.Namespace) -> dict[str, Case]:
    configure_torch(options)
    chains: dict[str, Peer] = {
        f"hmmlearn, {name}": partial(baum_welch, name) for name in ("scaling", "log")
    }
    markov: dict[str, tuple[int, ...]] = {"first": (12,), "move": (12, 12), "emit": (12, 20)}
    grammar: dict[str, tuple[int, ...]] = {"kind": (6, 2), "word": (6, 20), "pair": (6, 36)}
    return {
        "EM, 300 strings": partial(compare, "string_of", markov, (300, 60), chains, options),
        "EM, 60 sentences": partial(
            compare, "sentence", grammar, (60, 14), {"PyTorch": inside_outside}, options
        ),
    }
