"""The benchmarks' models in eager PyTorch, in every form that might be the fastest."""

import argparse
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn import functional

warnings.filterwarnings("ignore", message="Sparse")

Scorer = Callable[[Tensor, Tensor, Tensor], Tensor]


@dataclass
class Model:
    """Parameters, and the loss of a batch that is given as example numbers."""

    parameters: list[Tensor]
    loss: Callable[[Tensor], Tensor]


def configure_torch(options: argparse.Namespace) -> None:
    torch.set_num_threads(options.threads)
    # A default device costs a little in every call, so the CPU does without.
    if options.device != "cpu":
        torch.set_default_device(options.device)
    print(
        f"PyTorch {torch.__version__} on {options.device}, {options.threads} threads",
        file=sys.stderr,
    )


def clock() -> float:
    """Seconds, once the GPU has done all that it was given."""
    if torch.get_default_device().type == "cuda":
        torch.cuda.synchronize()
    return time.perf_counter()


def mean_seconds(work: Callable[[], object]) -> float:
    """Over a tenth of a second, after a run to warm up."""
    work()
    start, runs = clock(), 0
    while (seconds := clock() - start) < 0.1:
        work()
        runs += 1
    return seconds / runs


def bare_products(batch: int, inputs: int, outputs: int, products: int = 3) -> float:
    """Seconds for a layer's product, and those for the gradients of its weights and its input."""
    query, table = torch.rand(batch, inputs), torch.rand(outputs, inputs)
    scores, query_out, table_out = query @ table.T, query.clone(), table.clone()
    factors = [(query, table.T, scores), (scores.T, query, table_out), (scores, table, query_out)]
    return mean_seconds(lambda: [torch.mm(a, b, out=out) for a, b, out in factors[:products]])


def bare_update(parameters: int) -> float:
    """Seconds to read and write once as many floats as Adam keeps for these."""
    return mean_seconds(torch.rand(3 * parameters).neg_)


def gathered_scores(query: Tensor, table: Tensor, picks: Tensor) -> Tensor:
    rows = table.index_select(0, picks.flatten()).view(*picks.shape, -1)
    return torch.bmm(query.unsqueeze(1), rows.transpose(1, 2)).squeeze(1)


def full_scores(query: Tensor, table: Tensor, picks: Tensor) -> Tensor:
    return (query @ table.T).gather(1, picks)


SCORERS: dict[str, Scorer] = {"gather and bmm": gathered_scores, "full product": full_scores}


class DistMult:
    def __init__(self, triples: Tensor, entities: int, relations: int, width: int) -> None:
        self.triples = triples
        self.entity = (0.1 * torch.randn(entities, width)).requires_grad_()
        self.relation = (0.1 * torch.randn(relations, width)).requires_grad_()

    def query(self, batch: Tensor) -> tuple[Tensor, Tensor]:
        subjects, relations, objects = self.triples.index_select(0, batch).unbind(1)
        product = self.entity.index_select(0, subjects) * self.relation.index_select(0, relations)
        return product, objects

    def picks(self, objects: Tensor, negatives: int) -> Tensor:
        drawn = torch.randint(len(self.entity), (len(objects), negatives))
        return torch.cat([objects.unsqueeze(1), drawn], 1)

    def with_loss(self, loss: Callable[[Tensor], Tensor]) -> Model:
        return Model([self.entity, self.relation], loss)

    def cross_entropy(self) -> Model:
        def loss(batch: Tensor) -> Tensor:
            query, objects = self.query(batch)
            return functional.cross_entropy(query @ self.entity.T, objects)

        return self.with_loss(loss)

    def hinge(self, scorer: Scorer, negatives: int) -> Model:
        def loss(batch: Tensor) -> Tensor:
            query, objects = self.query(batch)
            return hinge(scorer(query, self.entity, self.picks(objects, negatives)))

        return self.with_loss(loss)

    def bagged_hinge(self, negatives: int) -> Model:
        """Never stores the gathered rows, in either direction.

        The scores are computed outside autograd. A bag of rows, weighted by the hinge's slopes,
        then has the same gradient as the loss.
        """

        def loss(batch: Tensor) -> Tensor:
            query, objects = self.query(batch)
            picks = self.picks(objects, negatives)
            with torch.no_grad():
                parts = zip(torch.split(query, 16), torch.split(picks, 16), strict=True)
                scores = torch.cat([gathered_scores(q, self.entity, p) for q, p in parts])
                active = (1 - scores[:, :1] + scores[:, 1:] > 0) / len(picks)
                slopes = torch.cat([-active.sum(1, keepdim=True), active], 1)
            bags = functional.embedding_bag(
                picks, self.entity, mode="sum", per_sample_weights=slopes
            )
            return (bags * query).sum() + active.sum()

        return self.with_loss(loss)


def hinge(scores: Tensor) -> Tensor:
    return (1 - scores[:, :1] + scores[:, 1:]).relu().sum() / len(scores)


def perceptron(images: Tensor, labels: Tensor, hidden: int) -> Model:
    first, second = torch.nn.Linear(images.shape[1], hidden), torch.nn.Linear(hidden, 10)

    def loss(batch: Tensor) -> Tensor:
        inner = functional.linear(images.index_select(0, batch), first.weight, first.bias)
        scores = functional.linear(inner.relu_(), second.weight, second.bias)
        return functional.cross_entropy(scores, labels.index_select(0, batch))

    return Model([*first.parameters(), *second.parameters()], loss)
