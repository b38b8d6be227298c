"""The share of a group of assets at each rank over time, under constant hazards."""

import numpy as np

from tenken.numerics.batched_transitions import BATCH, batch_scratch, fill_batch
from tenken.numerics.compiled import Floats, Ints, compiled_in_place, compiled_part, in_slices


@compiled_part
def _times(rows: Floats, matrix: Floats, first: int, out: Floats) -> None:
    """out = rows·matrix for each asset of a batch, for rows that are 0 before `first`."""
    width = rows.shape[1]
    for j in range(first, len(rows)):
        total = out[j]
        for b in range(width):
            total[b] = 0.0
        for i in range(first, j + 1):
            share, chance = rows[i], matrix[i, j]
            for b in range(width):
                total[b] += share[b] * chance[b]
        # Numbers near underflow are slow, and mean nothing.
        for b in range(width):
            total[b] = total[b] if total[b] > 1e-150 else 0.0


@compiled_in_place
def _totals(
    rates: Floats,
    starts: Ints,
    head: Floats,
    weights: Floats,
    gaps: Floats,
    total: Floats,
    room: Floats,
    every_rank: Ints,
    scratch: Floats,
) -> None:
    """Add the weight at each rank to `total` (T, I, BATCH), by place in the batch.

    `room` (3, I + 2, I, BATCH) starts at 0, and row i of `every_rank` (I, BATCH) holds only i.
    """
    (size, width), matrix, doubled = every_rank.shape, room[0], room[1]
    state, later, weight, span = room[2, 0], room[2, 1], room[2, 2, 0], room[2, 3, 0]
    for start in range(0, len(rates), BATCH):
        block, first = rates[start : start + BATCH], size
        for b in range(len(block)):
            weight[b] = weights[start + b]
            first = starts[start + b] if starts[start + b] < first else first
        fill_batch(block, starts[start:], head[start:], state, scratch)
        for t in range(len(gaps)):
            if t > 1 and gaps[t] == 2 * gaps[t - 1]:
                for i in range(first, size):
                    _times(matrix[i], matrix, i, doubled[i])
                matrix, doubled = doubled, matrix
            elif t == 1 or (t > 1 and gaps[t] != gaps[t - 1]):
                for b in range(width):
                    span[b] = gaps[t]
                for i in range(first, size):
                    fill_batch(block, every_rank[i], span, matrix[i], scratch)
            if t:
                _times(state, matrix, first, later)
                state, later = later, state
            for j in range(first, size):
                sums, share = total[t, j], state[j]
                for b in range(width):
                    sums[b] += weight[b] * share[b]


def shares_over_time(
    rates: Floats, ranks: Ints, head_start_years: Floats, weights: Floats, times: Floats
) -> Floats:
    """The weighted share (T, I) at each rank, for hazards (n, I - 1) and T rising times.

    Each asset was at its rank `head_start_years` before time 0. The work is least when each gap
    between times equals or doubles the one before.
    """
    gaps, size = np.array(times, float), rates.shape[1] + 1
    gaps[1:] -= times[:-1]
    columns = rates, np.asarray(ranks - 1, np.int64), head_start_years + gaps[0], weights
    every_rank = np.arange(size).repeat(BATCH).reshape(size, BATCH)

    def part(start: int, stop: int) -> Floats:
        total, room = np.zeros((len(gaps), size, BATCH)), np.zeros((3, size + 2, size, BATCH))
        # A batch leaves out the ranks that all of its assets have passed.
        order = columns[1][start:stop].argsort(kind="stable")
        hazards, starts, head, weight = (c[start:stop].take(order, axis=0) for c in columns)
        own = np.asarray(hazards, float), starts, head, np.asarray(weight, float)
        _totals(*own, gaps, total, room, every_rank, batch_scratch(size))
        return total.sum(axis=2)

    return sum(in_slices(part, len(rates), 10_000)) / weights.sum()
