"""The weighted rules of the examples, written by hand in PyTorch, in double precision."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import torch
from torch import Tensor
from torch.nn.functional import embedding_bag, softplus
from torch_models import Model


def parameters_for(weight: float, *shape: int) -> Tensor:
    return torch.full(shape, math.log(math.expm1(weight)), dtype=torch.double, requires_grad=True)


def proved_log_softmax(scores: Tensor) -> Tensor:
    return scores.masked_fill(scores == 0, -math.inf).log_softmax(1)


def grid_edges(size: int) -> Tensor:
    """Sources above targets, sorted."""
    cells = [(row, column) for row in range(size) for column in range(size)]
    steps = [(down, right) for down in (-1, 0, 1) for right in (-1, 0, 1)]
    edges = [
        (row * size + column, (row + down) * size + column + right)
        for row, column in cells
        for down, right in steps
        if 0 <= row + down < size and 0 <= column + right < size
    ]
    return torch.tensor(edges).T.contiguous()


Step = Callable[[Tensor], Tensor]


def dense_step(edges: Tensor, weights: Tensor, cells: int) -> Step:
    matrix = weights.new_zeros(cells, cells).index_put((edges[1], edges[0]), weights)
    return lambda message: matrix @ message


def sparse_step(edges: Tensor, weights: Tensor, cells: int) -> Step:
    matrix = torch.sparse_coo_tensor(edges.flip(0), weights, (cells, cells)).coalesce()
    return lambda message: torch.sparse.mm(matrix, message)


def scatter_step(edges: Tensor, weights: Tensor, _: int) -> Step:
    return lambda message: torch.zeros_like(message).index_add(
        0, edges[1], message.index_select(0, edges[0]) * weights[:, None]
    )


def bag_step(edges: Tensor, weights: Tensor, cells: int) -> Step:
    order = edges[1].argsort(stable=True)
    starts = torch.searchsorted(edges[1, order], torch.arange(cells))
    sources, sorted_weights = edges[0, order], weights[order]
    return lambda message: embedding_bag(
        sources, message, starts, mode="sum", per_sample_weights=sorted_weights
    )


GRID_STEPS = {
    "dense": dense_step,
    "sparse.mm": sparse_step,
    "index_add": scatter_step,
    "embedding_bag": bag_step,
}


def grid_model(size: int, depth: int, form: str) -> Model:
    edges = grid_edges(size)
    cells = size * size
    starts = torch.tensor([cell for cell in range(cells) if cell % 3 != 0])
    far_row, far_column = (2 * (starts // size + 1) > size), (2 * (starts % size + 1) > size)
    corners = far_row * (size - 1) * size + far_column * (size - 1)
    across = torch.maximum(
        (starts // size - corners // size).abs(), (starts % size - corners % size).abs()
    )
    starts, corners = starts[across <= depth + 1], corners[across <= depth + 1]
    raw = parameters_for(0.2, edges.shape[1])

    def loss(batch: Tensor) -> Tensor:
        step = GRID_STEPS[form](edges, softplus(raw), cells)
        message = raw.new_zeros(cells, len(batch))
        message[starts[batch], torch.arange(len(batch))] = 1
        total = torch.zeros_like(message)
        for _ in range(depth + 1):
            message = step(message)
            total = total + message
        return torch.nn.functional.nll_loss(proved_log_softmax(total.T), corners[batch])

    return Model([raw], loss)


@dataclass
class Ragged:
    """Rows of different lengths, end to end."""

    starts: Tensor
    items: Tensor

    @staticmethod
    def of(rows: list[list[int]]) -> "Ragged":
        starts = torch.tensor([0] + [len(row) for row in rows]).cumsum(0)
        return Ragged(starts, torch.tensor([item for row in rows for item in row]))

    def take(self, rows: Tensor) -> tuple[Tensor, Tensor]:
        """For each item of these rows: which of them it is in, and the item."""
        counts = self.starts[rows + 1] - self.starts[rows]
        owners = torch.repeat_interleave(counts)
        first = self.starts[rows] - (counts.cumsum(0) - counts)
        return owners, self.items[torch.arange(len(owners)) + first[owners]]


class Questions:
    """MetaQA's one-hop dev questions, as in examples/questions.pl."""

    def __init__(self, folder: Path) -> None:
        facts = [line.split("\t") for line in (folder / "kb.tsv").read_text().splitlines()]
        facts = [[field.strip() for field in fact] for fact in facts]
        names = {name: k for k, name in enumerate({fact[k] for fact in facts for k in (0, 2)})}
        kinds = {name: 2 * k for k, name in enumerate({fact[1] for fact in facts})}
        self.entities, self.relations = len(names), 2 * len(kinds)
        links: list[list[int]] = [[] for _ in names]
        for film, kind, value in facts:
            links[names[film]].append(kinds[kind] * self.entities + names[value])
            links[names[value]].append((kinds[kind] + 1) * self.entities + names[film])
        self.links = Ragged.of(links)
        vocabulary: dict[str, int] = {}
        mentions, words, answers = [], [], []
        for line in (folder / "1hop-dev.txt").read_text().splitlines():
            text, joined = line.split("\t")
            entity = text[text.index("[") + 1 : text.index("]")]
            mentions.append(names[entity])
            template = set(text.replace(f"[{entity}]", "[]").split(" "))
            words.append([vocabulary.setdefault(word, len(vocabulary)) for word in template])
            near = {link % self.entities for link in links[names[entity]]}
            answers.append(list({names[name] for name in joined.split("|")} & near))
        self.mentions, self.words = torch.tensor(mentions), Ragged.of(words)
        self.answers = Ragged.of(answers)
        self.cues = parameters_for(1, len(vocabulary), self.relations)
        self.priors = parameters_for(1, self.entities)

    def relation_weights(self, batch: Tensor) -> Tensor:
        owners, words = self.words.take(batch)
        zeros = self.cues.new_zeros(len(batch), self.relations)
        return zeros.index_add(0, owners, softplus(self.cues)[words])

    def mean_loss(self, batch: Tensor, log_share: Callable[[Tensor, Tensor], Tensor]) -> Tensor:
        owners, answers = self.answers.take(batch)
        counts = torch.bincount(owners, minlength=len(batch))
        return -(log_share(owners, answers) / counts[owners]).sum() / len(batch)

    def messages(self) -> Model:
        """A vector over all entities for each question, as TensorLog has it."""

        def loss(batch: Tensor) -> Tensor:
            owners, links = self.links.take(self.mentions[batch])
            weights = self.relation_weights(batch)[owners, links // self.entities]
            scores = weights.new_zeros(len(batch), self.entities).index_put(
                (owners, links % self.entities), weights, accumulate=True
            )
            shares = proved_log_softmax(scores * softplus(self.priors))
            return self.mean_loss(batch, lambda rows, answers: shares[rows, answers])

        return Model([self.cues, self.priors], loss)

    def gathers(self) -> Model:
        """Written for this one rule: only the entities next to each question's own."""

        def loss(batch: Tensor) -> Tensor:
            owners, links = self.links.take(self.mentions[batch])
            weights = self.relation_weights(batch)[owners, links // self.entities]
            pairs, places = torch.unique(
                owners * self.entities + links % self.entities, return_inverse=True
            )
            rows = pairs // self.entities
            scores = weights.new_zeros(len(pairs)).index_add(0, places, weights)
            scores = scores * softplus(self.priors[pairs % self.entities])
            zeros = scores.new_zeros(len(batch))
            scores = scores - zeros.scatter_reduce(0, rows, scores.detach(), "amax")[rows]
            shares = scores - zeros.index_add(0, rows, scores.exp()).log()[rows]
            return self.mean_loss(
                batch,
                lambda rows, answers: shares[
                    torch.searchsorted(pairs, rows * self.entities + answers)
                ],
            )

        return Model([self.cues, self.priors], loss)
