"""The models of models.py in eager PyTorch."""

import math

import torch
from torch import Tensor
from torch.nn import functional
from torch_models import DistMult, Model, hinge


def transe(triples: Tensor, entities: int, relations: int, by_cdist: bool) -> Model:
    tables = DistMult(triples, entities, relations, 128)

    def loss(batch: Tensor) -> Tensor:
        subjects, links, objects = triples.index_select(0, batch).unbind(1)
        query = tables.entity.index_select(0, subjects) + tables.relation.index_select(0, links)
        rows = functional.embedding(tables.picks(objects, 64), tables.entity)
        if by_cdist:
            return hinge(-torch.cdist(query.unsqueeze(1), rows, p=1).squeeze(1))
        return hinge(-(query.unsqueeze(1) - rows).abs().sum(2))

    return tables.with_loss(loss)


def rotate(triples: Tensor, entities: int, relations: int, as_complex: bool) -> Model:
    tables = DistMult(triples, entities, relations, 128)
    angles = (math.pi * (2 * torch.rand(relations, 64) - 1)).requires_grad_()

    def loss(batch: Tensor) -> Tensor:
        subjects, links, objects = triples.index_select(0, batch).unbind(1)
        start = tables.entity.index_select(0, subjects).unsqueeze(1)
        turn = angles.index_select(0, links).unsqueeze(1)
        rows = functional.embedding(tables.picks(objects, 64), tables.entity)
        if as_complex:
            start, rows = (torch.view_as_complex(x.view(len(x), -1, 64, 2)) for x in (start, rows))
            return hinge(-(start * torch.complex(turn.cos(), turn.sin()) - rows).abs().sum(2))
        (real, imaginary), (to_real, to_imaginary) = start.chunk(2, 2), rows.chunk(2, 2)
        across = real * turn.cos() - imaginary * turn.sin() - to_real
        up = real * turn.sin() + imaginary * turn.cos() - to_imaginary
        return hinge(-torch.hypot(across, up).sum(2))

    return Model([tables.entity, angles], loss)


def graph_network(adjacency: Tensor) -> Model:
    features = torch.randn(len(adjacency), 64)
    classes = torch.arange(len(adjacency)) % 8
    first, second = (torch.nn.Linear(64, width, bias=False) for width in (64, 8))

    def loss(batch: Tensor) -> Tensor:
        hidden = first(adjacency @ features).relu_()
        return functional.cross_entropy((adjacency @ second(hidden))[batch], classes[batch])

    return Model([first.weight, second.weight], loss)


def convolution(images: Tensor, labels: Tensor, channels_last: bool) -> Model:
    layout = torch.channels_last if channels_last else torch.contiguous_format
    kernels, readout = torch.nn.Conv2d(1, 16, 3, padding=1), torch.nn.Linear(3136, 10, bias=False)

    def loss(batch: Tensor) -> Tensor:
        pixels = images.index_select(0, batch).view(-1, 1, 28, 28).to(memory_format=layout)
        pooled = functional.max_pool2d(kernels(pixels), 2).relu_()
        rows = (pooled.permute(0, 2, 3, 1) if channels_last else pooled).flatten(1)
        return functional.cross_entropy(readout(rows), labels.index_select(0, batch))

    return Model([*kernels.parameters(), readout.weight], loss)


def gated_network(sequences: Tensor) -> Model:
    words, cells = torch.nn.Embedding(100, 128), torch.nn.GRU(128, 128)
    verdict = torch.nn.Linear(128, 2, bias=False)

    def loss(batch: Tensor) -> Tensor:
        chosen = sequences.index_select(0, batch)
        _, last = cells(words(chosen.flip(1).T))
        return functional.cross_entropy(verdict(last[0]), chosen[:, 0] % 2)

    return Model([words.weight, *cells.parameters(), verdict.weight], loss)


def sums(images: Tensor, labels: Tensor) -> Model:
    """Each example is two images, and the likelihood of a sum adds up its ten ways."""
    network = torch.nn.Sequential(
        torch.nn.Linear(784, 128, bias=False),
        torch.nn.ReLU(),
        torch.nn.Linear(128, 10, bias=False),
        torch.nn.Softmax(-1),
    )
    pairs, totals = images.view(-1, 2, 784), labels.view(-1, 2).sum(1)
    ways = (torch.arange(19)[:, None, None] == torch.arange(10)[:, None] + torch.arange(10)).float()

    def loss(batch: Tensor) -> Tensor:
        classes: Tensor = network(pairs[batch])
        joint = classes[:, 0, :, None] * classes[:, 1, None, :]
        return -(joint * ways[totals[batch]]).sum((1, 2)).log().mean()

    return Model(list(network.parameters()), loss)
