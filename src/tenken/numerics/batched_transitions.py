"""Rows of Π(z) for a batch of assets side by side, so that the processor works on several at once.

With Λ the largest exposure,
exp(Qz) = exp(-Λ)·Σ (Qz + Λ)^k / k!, in which no term is negative.
"""

import math

import numpy as np

from tenken.numerics.compiled import Floats, Ints, compiled_part
from tenken.numerics.kernel import fill_matrix, terms_for

BATCH = 64
# One asset beyond this would lengthen the series for its whole batch, so it is done alone.
_MOST_EXPOSURE = 40.0


def batch_scratch(n_ranks: int) -> Floats:
    """Scratch space for `fill_batch`. One for each thread."""
    return np.zeros((3, n_ranks + 1, BATCH))


@compiled_part
def fill_batch(rates: Floats, starts: Ints, years: Floats, out: Floats, scratch: Floats) -> None:
    """For hazards (n, I - 1): row starts[b] (from 0) of Π(years[b]) into out[:, b].

    `out` is (I, BATCH), and its columns from n on are set to 0.
    """
    (n, last), width = rates.shape, out.shape[1]
    exposure, term, top = scratch[0], scratch[1], scratch[2, 0]
    first, highest, start = last, 0.0, scratch[2, 2]
    for b in range(width):
        start[b], top[b] = starts[b] if b < n else last + 1, 0.0
    for m in range(last):
        own = exposure[m + 1]
        for b in range(n):
            own[b] = rates[b, m] * years[b]
        for b in range(width):
            own[b] = own[b] if start[b] <= m else 0.0
            top[b] = own[b] if own[b] > top[b] else top[b]
    chance = scratch[2, 1]
    for b in range(width):
        chance[b] = 0.0
        if b < n and not top[b] > _MOST_EXPOSURE:
            chance[b], highest = math.exp(-top[b]), top[b] if top[b] > highest else highest
            first = starts[b] if starts[b] < first else first
    for m in range(last + 1):
        total, here = out[m], term[m + 1]
        for b in range(width):
            total[b] = here[b] = chance[b] if start[b] == m else 0.0
    for k in range(1, terms_for(highest) + last - first):
        over = 1.0 / k
        for m in range(last, first - 1, -1):
            here, before, leave, enter = term[m + 1], term[m], exposure[m + 1], exposure[m]
            total = out[m]
            for b in range(width):
                here[b] = (here[b] * (top[b] - leave[b]) + before[b] * enter[b]) * over
                total[b] += here[b]
    for b in range(n):
        if top[b] > _MOST_EXPOSURE:
            whole = scratch[1, 1:]
            fill_matrix(rates[b], years[b], whole, scratch[2, 1])
            for m in range(last + 1):
                out[m, b] = whole[starts[b], m]
