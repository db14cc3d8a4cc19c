"""Distances, graphs, convolutions and sequences, beside the same models in PyTorch."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import torch
import torch_networks
from harness import Case, Measurement, Run, Size, run_prolog
from learning import FASHION, read_idx, read_triples
from torch import Tensor
from torch_models import Model, configure_torch
from training import Training, compare_training


def training(
    source: str, forms: dict[str, Callable[[], Model]], sizes: tuple[int, int, int], loss: str
) -> Training:
    """`sizes` are the examples, the batch and the epochs."""
    count, batch_size, epochs = sizes
    return Training(
        "models.pl",
        lambda _, examples, options: f"time_model({source}, {examples}, {options})",
        forms,
        None,
        count=count,
        batch_size=batch_size,
        epochs=epochs,
        optimizer="adam",
        rate=0.001,
        more_options=loss,
    )


def distance_case(name: str, data: Path, _: Path) -> Training:
    folder = data / "kg/fb15k-237"
    graph = read_triples(folder, inverses=False)
    model = torch_networks.transe if name == "transe" else torch_networks.rotate
    names = ("abs", "cdist") if name == "transe" else ("hypot", "complex")
    forms: dict[str, Callable[[], Model]] = {
        form: partial(model, *graph, form == names[1]) for form in names
    }
    loss = "loss(hinge), negatives(64), label(3)"
    return training(f"triples({name}, '{folder}')", forms, (40 * 512, 512, 2), loss)


def graph_case(_: Path, scratch: Path) -> Training:
    torch.manual_seed(1)
    ends = torch.randint(20_000, (2, 220_000))
    adjacency = torch.sparse_coo_tensor(ends, torch.full((220_000,), 1 / 11)).coalesce()
    file = scratch / "links.tsv"
    rows = zip(adjacency.indices().T.tolist(), adjacency.values().tolist(), strict=True)
    file.write_text("".join(f"{start}\t{end}\t{weight}\n" for (start, end), weight in rows))
    forms: dict[str, Callable[[], Model]] = {
        "COO": partial(torch_networks.graph_network, adjacency),
        "CSR": partial(torch_networks.graph_network, adjacency.to_sparse_csr()),
    }
    return training(f"graph('{file}')", forms, (20_000, 20_000, 40), "loss(ce)")


def convolution_case(_: Path, __: Path) -> Training:
    images = read_idx("train-images-idx3-ubyte.gz", 16).view(-1, 784) / 255
    labels = read_idx("train-labels-idx1-ubyte.gz", 8).long()
    forms: dict[str, Callable[[], Model]] = {
        form: partial(torch_networks.convolution, images, labels, form == "channels last")
        for form in ("channels first", "channels last")
    }
    return training(f"images('{FASHION}')", forms, (10_000, 128, 3), "loss(ce)")


def write_sequences(scratch: Path, sequences: Tensor) -> Path:
    file = scratch / "sequences.pl"
    file.write_text("".join(f"{sequence}.\n" for sequence in sequences.tolist()))
    return file


def gated_case(_: Path, scratch: Path) -> Training:
    torch.manual_seed(1)
    sequences = torch.randint(100, (2000, 50))
    source = f"sequences('{write_sequences(scratch, sequences)}')"
    forms: dict[str, Callable[[], Model]] = {
        "GRU": partial(torch_networks.gated_network, sequences)
    }
    return training(source, forms, (2000, 128, 3), "loss(ce)")


def markov_case(options: argparse.Namespace, size: Size) -> dict[str, Measurement]:
    """The search and one step, on one string."""
    file = write_sequences(size.scratch, torch.randint(10, (1, 10_000 * size.scale)))
    found = run_prolog("models.pl", f"time_model(symbols('{file}'), 1, [epochs(1)])", options)
    return {"": Measurement(Run(found["whole"]), {}, None, found["peak_mb"])}


def cases(options: argparse.Namespace) -> dict[str, Case]:
    configure_torch(options)

    def compare(make: Callable[[Path, Path], Training], size: Size) -> dict[str, Measurement]:
        if size.scale > 1:
            return {}
        return compare_training(make(options.data, size.scratch), size, options)

    makers: dict[str, Callable[[Path, Path], Training]] = {
        "TransE": partial(distance_case, "transe"),
        "RotatE": partial(distance_case, "rotate"),
        "graph network": graph_case,
        "convolution": convolution_case,
        "gated network": gated_case,
    }
    trained: dict[str, Case] = {name: partial(compare, make) for name, make in makers.items()}
    return trained | {"hidden Markov model, 10,000 symbols": partial(markov_case, options)}
