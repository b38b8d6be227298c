"""Π(z) = exp(Qz) for the bidiagonal generator Q, for many assets at once."""

import numpy as np
from numpy.typing import ArrayLike

from tenken.numerics.batched_transitions import BATCH, batch_scratch, fill_batch
from tenken.numerics.compiled import Floats, Ints, compiled_in_place, in_slices


@compiled_in_place
def _rows(
    rates: Floats, starts: Ints, years: Floats, out: Floats, block: Floats, scratch: Floats
) -> None:
    for start in range(0, len(rates), BATCH):
        stop = start + BATCH if start + BATCH < len(rates) else len(rates)
        fill_batch(rates[start:stop], starts[start:stop], years[start:stop], block, scratch)
        for row in range(start, stop):
            for m in range(len(block)):
                out[row, m] = block[m, row - start]


def transition_rows(rates: ArrayLike, ranks: ArrayLike, years: ArrayLike) -> Floats:
    """The distribution (..., I) `years` after being at `ranks`, under hazards (..., I - 1)."""
    hazards, starts, spans = np.asarray(rates, float), np.asarray(ranks), np.asarray(years, float)
    size = hazards.shape[-1] + 1
    if not all(x.min(initial=0) >= 0 and x.max(initial=0) < np.inf for x in (hazards, spans)):
        raise ValueError("Hazards and years must be finite and not negative.")
    if not ((starts >= 1) & (starts <= size)).all():
        raise ValueError(f"Ranks must lie between 1 and {size}.")
    shape = np.broadcast_shapes(hazards.shape[:-1], starts.shape, spans.shape)
    hazards = np.broadcast_to(hazards, (*shape, size - 1)).reshape(-1, size - 1)
    starts = np.broadcast_to(starts, shape).flatten().astype(np.int64, copy=False) - 1
    spans = np.broadcast_to(spans, shape).flatten()
    out = np.empty((len(hazards), size))

    def part(a: int, b: int) -> None:
        room = np.empty((size, BATCH)), batch_scratch(size)
        _rows(hazards[a:b].copy(), starts[a:b], spans[a:b], out[a:b], *room)

    in_slices(part, len(out), 20_000)
    return out.reshape(*shape, size)


def transition_matrix(rates: ArrayLike, years: ArrayLike = 1.0) -> Floats:
    """Π(years), of shape (..., I, I), for yearly hazards of shape (..., I - 1)."""
    hazards = np.asarray(rates, float)
    ranks = np.arange(1, hazards.shape[-1] + 2)
    return transition_rows(hazards[..., None, :], ranks, np.asarray(years, float)[..., None])


def with_sudden_failure(chances: Floats, exposure: ArrayLike) -> Floats:
    """Chances (..., I) of wear alone, with jumps to the worst rank added.

    `exposure` is the yearly hazard of a jump times the years. It broadcasts to (...).
    """
    failed = -np.expm1(-np.asarray(exposure, float))
    result = chances * (1 - failed)[..., None]
    result[..., -1] += failed
    return result


def draw_ranks(
    rates: ArrayLike, ranks: ArrayLike, years: ArrayLike, rng: np.random.Generator
) -> Ints:
    """Simulate the ranks `years` later, by drawing the time spent in each rank."""
    hazards = np.asarray(rates, float)
    reached = np.array(ranks, np.int64)
    left = np.array(np.broadcast_to(years, reached.shape), float)
    for rank in range(1, hazards.shape[-1] + 1):
        here = reached == rank
        left -= here * rng.exponential(size=reached.shape) / hazards[..., rank - 1]
        reached += here & (left > 0)
    return reached
