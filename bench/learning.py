"""Tensor programs beside the same models in PyTorch."""

import argparse
import gzip
from collections.abc import Callable
from functools import partial
from pathlib import Path

import torch
from harness import Case, Measurement, Size
from torch import Tensor
from torch_models import (
    SCORERS,
    DistMult,
    Model,
    bare_products,
    bare_update,
    configure_torch,
    perceptron,
)
from training import Training, compare_training

FASHION = Path("/usr/share/datasets/fashion-mnist")


def sized_graph(folder: Path, size: Size, count: int) -> Path:
    """Copies of a graph side by side, with all their entities but only `count` training triples."""
    if size.scale == 1:
        return folder
    rows = [line.split("\t") for line in (folder / "train.txt").read_text().splitlines()]
    copies = range(size.scale)
    train = [
        f"{s}#{k}\t{r}\t{o}#{k}\n" for s, r, o in rows[: count // size.scale + 1] for k in copies
    ]
    entities = {row[column] for row in rows for column in (0, 2)}
    listing = [f"{name}#{k}\t{rows[0][1]}\t{name}#{k}\n" for name in entities for k in copies]
    for name, lines in (("train", train[:count]), ("valid", listing), ("test", listing[:1])):
        (size.scratch / f"{name}.txt").write_text("".join(lines))
    return size.scratch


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


def goal_for(source: str) -> Callable[[str, int, str], str]:
    return lambda spelling, count, options: (
        f"time_learning({source}, {spelling}, {count}, {options})"
    )


def hinge_case(data: Path, size: Size) -> Training:
    folder = sized_graph(data / "kg/fb15k", size, 40 * 512)
    triples, entities, relations = read_triples(folder, inverses=False)
    new = partial(DistMult, triples, entities, relations, 256)

    def with_scorer(name: str) -> Model:
        return new().hinge(SCORERS[name], 100)

    forms: dict[str, Callable[[], Model]] = {
        name: partial(with_scorer, name) for name in SCORERS if size.wants(f"PyTorch, {name}")
    }
    forms["embedding_bag"] = lambda: new().bagged_hinge(100)
    return Training(
        "learning.pl",
        goal_for(f"triples('{folder}', 256)"),
        forms,
        partial(bare_update, (entities + relations) * 256),
        count=len(triples),
        batch_size=512,
        epochs=3 if size.scale == 1 else 1,
        optimizer="adam",
        rate=0.001,
        more_options="loss(hinge), negatives(100), label(3)",
        trial=(50 * 512, 3),
    )


def ce_case(data: Path, size: Size) -> Training:
    """A step costs the same whatever the triples are, so a part of them will do."""
    count, epochs = (50 * 512, 3) if size.scale == 1 else (6 * 512, 1)
    folder = sized_graph(data / "kg/fb15k", size, count)
    triples, entities, relations = read_triples(folder, inverses=False)
    forms = {"cross_entropy": lambda: DistMult(triples, entities, relations, 256).cross_entropy()}
    return Training(
        "learning.pl",
        goal_for(f"triples('{folder}', 256)"),
        forms,
        partial(bare_products, 512, 256, entities),
        count=count,
        batch_size=512,
        epochs=epochs,
        optimizer="adam",
        rate=0.001,
        more_options="loss(ce), label(3)",
        trial=(15 * 512, 1),
    )


def umls_case(data: Path, size: Size) -> Training:
    folder = sized_graph(data / "kg/umls", size, 52_160)
    triples, entities, relations = read_triples(folder, inverses=True)
    forms = {"cross_entropy": lambda: DistMult(triples, entities, relations, 128).cross_entropy()}
    return Training(
        "learning.pl",
        goal_for(f"both_ways('{folder}', 128)"),
        forms,
        partial(bare_products, 256, 128, entities),
        count=len(triples),
        batch_size=256,
        epochs=50 if size.scale == 1 else 1,
        optimizer="adam",
        rate=0.01,
        more_options="loss(ce), label(3)",
        trial=(len(triples), 25),
    )


def read_idx(name: str, header: int) -> Tensor:
    content = bytearray(gzip.decompress((FASHION / name).read_bytes()))
    return torch.frombuffer(content, dtype=torch.uint8, offset=header).to(
        torch.get_default_device()
    )


def perceptron_case(_: Path, size: Size) -> Training:
    images = read_idx("train-images-idx3-ubyte.gz", 16).view(-1, 784) / 255
    labels = read_idx("train-labels-idx1-ubyte.gz", 8).long()
    hidden = 256 * size.scale
    count, epochs = (len(labels), 15) if size.scale == 1 else (100 * 128, 1)
    return Training(
        "learning.pl",
        goal_for(f"images('{FASHION}', {hidden})"),
        {"linear": lambda: perceptron(images, labels, hidden)},
        lambda: bare_products(128, 784, hidden, products=2) + bare_products(128, hidden, 10),
        count=count,
        batch_size=128,
        epochs=epochs,
        optimizer="adam",
        rate=0.001,
        more_options="loss(ce)",
        trial=(100 * 128, 15),
    )


def cases(options: argparse.Namespace) -> dict[str, Case]:
    configure_torch(options)

    def compare(make: Callable[[Path, Size], Training], size: Size) -> dict[str, Measurement]:
        return compare_training(make(options.data, size), size, options)

    makers = {"hinge": hinge_case, "ce": ce_case, "umls": umls_case, "perceptron": perceptron_case}
    return {f"learn/2, {name}": partial(compare, make) for name, make in makers.items()}
