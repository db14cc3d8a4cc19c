"""Trains the same models with library(tprism) and with PyTorch, and prints the ratios."""

import argparse
import gzip
import statistics
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import torch
from harness import parser_for, print_table, run_prolog
from torch import Tensor
from torch_models import SCORERS, DistMult, Model, clock, configure_torch, perceptron

FASHION = Path("/usr/share/datasets/fashion-mnist")


@dataclass
class Case:
    """One model: the goal that builds our examples, and PyTorch's forms of it."""

    examples: str
    loss: str
    count: int
    batch_size: int
    learning_rate: float
    epochs: int
    forms: dict[str, Callable[[], Model]]


@dataclass
class Timing:
    seconds: float
    loss: float


def read_triples(folder: Path, inverses: bool) -> tuple[Tensor, int, int]:
    """The training triples as numbers, and how many entities and relations there are."""
    splits = [
        [line.split("\t") for line in (folder / f"{name}.txt").read_text().splitlines()]
        for name in ("train", "valid", "test")
    ]
    names = sorted({row[k] for rows in splits for row in rows for k in (0, 2)})
    entities = {name: number for number, name in enumerate(names)}
    relations = {name: number for number, name in enumerate({row[1] for row in splits[0]})}
    triples = [(entities[s], relations[r], entities[o]) for s, r, o in splits[0]]
    if inverses:
        triples += [(o, r + len(relations), s) for s, r, o in triples]
    return torch.tensor(triples), len(entities), len(relations) * (2 if inverses else 1)


def hinge_case(data: Path) -> Case:
    folder = data / "kg/fb15k"
    triples, entities, relations = read_triples(folder, inverses=False)
    new = partial(DistMult, triples, entities, relations, 256)

    def with_scorer(name: str) -> Model:
        return new().hinge(SCORERS[name], 100)

    forms: dict[str, Callable[[], Model]] = {name: partial(with_scorer, name) for name in SCORERS}
    forms["embedding_bag"] = lambda: new().bagged_hinge(100)
    goal = f"triples('{folder}', 256, {len(triples)})"
    return Case(goal, "loss(hinge), negatives(100), label(3)", len(triples), 512, 0.001, 3, forms)


def ce_case(data: Path) -> Case:
    """A step costs the same whatever the triples are, so a part of them will do."""
    folder = data / "kg/fb15k"
    triples, entities, relations = read_triples(folder, inverses=False)
    count = 50 * 512
    forms = {"cross_entropy": lambda: DistMult(triples, entities, relations, 256).cross_entropy()}
    return Case(
        f"triples('{folder}', 256, {count})", "loss(ce), label(3)", count, 512, 0.001, 3, forms
    )


def umls_case(data: Path) -> Case:
    folder = data / "kg/umls"
    triples, entities, relations = read_triples(folder, inverses=True)
    forms = {"cross_entropy": lambda: DistMult(triples, entities, relations, 128).cross_entropy()}
    return Case(
        f"both_ways('{folder}', 128)", "loss(ce), label(3)", len(triples), 256, 0.01, 50, forms
    )


def read_idx(name: str, header: int) -> Tensor:
    content = bytearray(gzip.decompress((FASHION / name).read_bytes()))
    return torch.frombuffer(content, dtype=torch.uint8, offset=header).to(
        torch.get_default_device()
    )


def perceptron_case(_: Path) -> Case:
    images = read_idx("train-images-idx3-ubyte.gz", 16).view(-1, 784) / 255
    labels = read_idx("train-labels-idx1-ubyte.gz", 8).long()
    forms = {"linear": lambda: perceptron(images, labels, 256)}
    return Case(f"images('{FASHION}')", "loss(ce)", len(labels), 128, 0.001, 15, forms)


CASES = {"hinge": hinge_case, "ce": ce_case, "umls": umls_case, "perceptron": perceptron_case}


def train_torch(model: Model, case: Case, count: int, epochs: int) -> Timing:
    optimizer = torch.optim.Adam(model.parameters, lr=case.learning_rate, fused=True)
    start = clock()
    losses: list[Tensor] = []
    for _ in range(epochs):
        losses.clear()
        for batch in torch.split(torch.randperm(count), case.batch_size):
            optimizer.zero_grad()
            loss = model.loss(batch)
            torch.autograd.backward(loss)
            optimizer.step()
            losses.append(loss.detach())
    return Timing(clock() - start, torch.stack(losses).mean().item())


def fastest_form(case: Case) -> str:
    def trial(name: str) -> float:
        model = case.forms[name]()
        return min(train_torch(model, case, 8 * case.batch_size, 1).seconds for _ in range(3))

    return min(case.forms, key=trial)


def bare_products() -> float:
    """Seconds for the three matrix products of one `ce` step on FB15k, and nothing else."""
    query, table = torch.rand(512, 256), torch.rand(14951, 256)
    scores, query_out, table_out = query @ table.T, query.clone(), table.clone()
    start = clock()
    for _ in range(50):
        torch.mm(query, table.T, out=scores)
        torch.mm(scores, table, out=query_out)
        torch.mm(scores.T, query, out=table_out)
    return (clock() - start) / 50


def compare(name: str, case: Case, arguments: argparse.Namespace) -> dict[str, str]:
    """The two sides take turns, so that a busy machine slows both."""
    form = fastest_form(case)
    options = (
        f"[{case.loss}, optimizer(adam), learning_rate({case.learning_rate}), "
        f"batch_size({case.batch_size}), epochs({case.epochs})]"
    )
    ours, theirs, bare = [], [], []
    for _ in range(arguments.rounds):
        ours.append(
            run_prolog("learning.pl", f"time_learning({case.examples}, {options})", arguments)
        )
        if name == "ce":
            bare.append(bare_products())
        theirs.append(train_torch(case.forms[form](), case, case.count, case.epochs))
    steps = case.epochs * -(-case.count // case.batch_size)
    whole, epochs = (statistics.median(run[key] for run in ours) for key in ("whole", "epochs"))
    peer = statistics.median(run.seconds for run in theirs)
    return {
        "case": name,
        "PyTorch form": form,
        "PyTorch s": f"{peer:.2f}",
        "learn/2 s": f"{whole:.2f}",
        "ratio": f"{peer / whole:.2f}",
        "ratio of steps": f"{peer / epochs:.2f}",
        "step ms": f"{1000 * epochs / steps:.2f}",
        "search / epoch": f"{(whole - epochs) / (epochs / case.epochs):.2f}",
        "step / products": f"{epochs / steps / statistics.median(bare):.2f}" if bare else "",
        "peak MB": f"{max(run['peak_mb'] for run in ours):.0f}",
        "loss, ours and theirs": f"{ours[-1]['loss']:.3f} {theirs[-1].loss:.3f}",
    }


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    configure_torch(arguments)
    print_table(
        [
            compare(name, CASES[name](arguments.data.resolve()), arguments)
            for name in CASES
            if arguments.cases is None or name in arguments.cases
        ]
    )


if __name__ == "__main__":
    main()
