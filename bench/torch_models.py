"""The benchmarks' models in eager PyTorch, each in every form worth trying."""

from collections.abc import Callable
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn import functional

BatchLoss = Callable[[Tensor], Tensor]


@dataclass
class Model:
    """Parameters, and the loss of a batch given as example numbers."""

    parameters: list[Tensor]
    loss: BatchLoss


def embedding(rows: int, width: int) -> Tensor:
    return (0.1 * torch.randn(rows, width)).requires_grad_()


def scores_by_batched_product(query: Tensor, table: Tensor, picks: Tensor) -> Tensor:
    rows = functional.embedding(picks, table)
    return torch.bmm(query.unsqueeze(1), rows.transpose(1, 2)).squeeze(1)


def scores_by_index_select(query: Tensor, table: Tensor, picks: Tensor) -> Tensor:
    rows = table.index_select(0, picks.flatten()).view(*picks.shape, -1)
    return torch.bmm(query.unsqueeze(1), rows.transpose(1, 2)).squeeze(1)


def scores_by_broadcast(query: Tensor, table: Tensor, picks: Tensor) -> Tensor:
    return (functional.embedding(picks, table) * query.unsqueeze(1)).sum(2)


def scores_by_full_product(query: Tensor, table: Tensor, picks: Tensor) -> Tensor:
    return (query @ table.T).gather(1, picks)


def scores_by_chunks(query: Tensor, table: Tensor, picks: Tensor) -> Tensor:
    """Gathers a few queries at a time, so that the gathered rows stay in cache."""
    with torch.no_grad():
        parts = zip(query.split(16), picks.split(16), strict=True)
        scores = torch.cat([scores_by_index_select(q, table, p) for q, p in parts])
    return scores


SAMPLED_SCORES = {
    "embedding and bmm": scores_by_batched_product,
    "index_select and bmm": scores_by_index_select,
    "broadcast and sum": scores_by_broadcast,
    "full product and gather": scores_by_full_product,
}
