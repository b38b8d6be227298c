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
    first, highest = last, 0.0
    for b in range(width):
        start, most = starts[b] if b < n else last + 1, 0.0
        m = last
        while m > start:
            m -= 1
            most = rates[b, m] * years[b] if rates[b, m] * years[b] > most else most
        top[b] = most
        if most > _MOST_EXPOSURE:
            start = last + 1
        else:
            first, highest = start if start < first else first, most if most > highest else highest
        m, chance = last + 1, math.exp(-most)
        while m:
            m -= 1
            exposure[m + 1, b] = rates[b, m] * years[b] if start <= m < last else 0.0
            out[m, b] = term[m + 1, b] = chance if m == start else 0.0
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
