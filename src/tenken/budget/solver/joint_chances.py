"""Chances between the joint states of units with several rows.

Rows age independently, so the joint matrix is the Kronecker product of one matrix for each row. It
is applied one factor at a time, and never formed.
"""

from typing import NamedTuple

import numpy as np

from tenken.numerics.compiled import Bools, Floats, Ints, compiled_part


class JointChances(NamedTuple):
    """F products of C factors each. A factor leads from its own number of lines to the S states."""

    chances: Floats  # (F, C, K, most lines, S, N) for each age of the last sighting
    used: Bools  # (F, C, most lines, S) where any of those is not 0
    lines: Ints  # (F, C)


def joint_chances(products: list[list[Floats]]) -> JointChances:
    """From each product's factors (K, lines, S, N)."""
    if not products:
        return JointChances(
            np.zeros((0,) * 6), np.zeros((0,) * 4, bool), np.zeros((0, 0), np.int64)
        )
    lines = np.array([[factor.shape[1] for factor in factors] for factors in products], np.int64)
    ages, _, *last = products[0][0].shape
    chances = np.zeros((*lines.shape, ages, lines.max(), *last))
    for (product, row), count in np.ndenumerate(lines):
        chances[product, row, :, :count] = products[product][row]
    return JointChances(chances, np.asarray(chances.any(axis=(2, 5))), lines)


@compiled_part
def add_product(
    out: Floats,
    source: Floats,
    joint: JointChances,
    product: int,
    age: int,
    forwards: bool,
    scratch: Floats,
) -> None:
    """Add the mean (D · joint lines, N) of the values `source` (D · J, N) to `out`.

    `forwards` goes the other way, from the chances of the lines to those of the states. `scratch`
    (2, enough, N) holds the steps between the factors.
    """
    width, size, count = joint.lines.shape[1], joint.used.shape[3], len(source)
    for row in range(width):
        lines, inner = joint.lines[product, row], 1
        for later in range(row + 1, width):
            inner *= joint.lines[product, later] if forwards else size
        given, made = (lines, size) if forwards else (size, lines)
        outer, target = count // (given * inner), out
        count = outer * made * inner
        if row + 1 < width:
            target = scratch[row % 2]
            clear(target[:count])
        for line in range(lines):
            for state in range(size):
                if joint.used[product, row, line, state]:
                    chance = joint.chances[product, row, age, line, state]
                    to, of = (state, line) if forwards else (line, state)
                    for before in range(outer):
                        for after in range(inner):
                            add_times(
                                target[(before * made + to) * inner + after],
                                chance,
                                source[(before * given + of) * inner + after],
                            )
        source = target


@compiled_part
def add_times(out: Floats, one: Floats, other: Floats) -> None:
    for n in range(len(out)):
        out[n] += one[n] * other[n]


@compiled_part
def clear(rows: Floats) -> None:
    for row in range(len(rows)):
        for n in range(rows.shape[1]):
            rows[row, n] = 0.0
