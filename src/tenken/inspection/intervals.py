"""The longest time that an asset may go uninspected, and what the next inspection then finds.

From rank i the next inspection is z_i years on: the longest interval within which the chance of
reaching the worst rank I stays at or below the risk, and the law's limit is kept. Where hazards
change with age, z_i is worked out at each of A ages. With constant hazards, A is 1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tenken.deterioration.protocol import Futures
from tenken.errors import ModelError
from tenken.messages import tr
from tenken.numerics.compiled import Floats, Ints
from tenken.numerics.transition import transition_rows, with_sudden_failure

_MOST_STEPS = 200
_SHORTEST_YEARS, _LONGEST_YEARS = 1e-9, 1e15
# Ages as multiples of the mean life. They lie closest together where most assets are in service.
_AGES_IN_LIVES = 4 * np.linspace(0, 1, 64) ** 1.5


class IntervalLimits(NamedTuple):
    """The highest chance of finding the worst rank, and the longest interval in years."""

    risk: float
    max_years: float = math.inf


@dataclass(frozen=True)
class ConstantWear:
    """n assets with yearly hazards (n, I - 1), and a yearly hazard (n,) of sudden failure."""

    rates: Floats
    failure_rates: Floats

    @property
    def ages(self) -> Floats:
        return np.zeros((1, 1))

    def found(self, years: Floats) -> Floats:
        """The chances (n, 1, I - 1, I) of each rank, `years` (n or 1, 1, I - 1) after each rank."""
        ranks = np.arange(1, self.rates.shape[1] + 1)
        chances = transition_rows(self.rates[:, None, None], ranks, years)
        return with_sudden_failure(chances, self.failure_rates[:, None, None] * years)

    def longest(self, limits: IntervalLimits) -> Floats:
        """The longest intervals (n, 1, I - 1) from each rank."""
        assets, indexes = np.indices(self.rates.shape).reshape(2, -1)

        def chance(rows: Ints, years: Floats) -> Floats:
            worn = transition_rows(self.rates[assets[rows]], indexes[rows] + 1, years)[:, -1:]
            return with_sudden_failure(worn, self.failure_rates[assets[rows]] * years)[:, 0]

        guess = limits.risk * np.cumsum(1 / self.rates[:, ::-1], axis=1)[:, ::-1]
        return longest_within(chance, guess.ravel(), limits).reshape(len(guess), 1, -1)


@dataclass(frozen=True)
class AgeingWear:
    """One new asset whose hazards change with time.

    `ages` (A, 1) are the rising ages at which intervals are worked out, from 0. To look at each
    rank at an age of its own, give them as (1, I - 1).
    """

    asset: Futures
    ages: Floats

    def chances(self, ranks: Ints, ages: Floats, years: Floats) -> Floats:
        """The chances (m, I) of each rank, so many years after each of m ranks and ages."""
        matrices = self.asset.take(np.zeros_like(ranks)).transitions(ages, years)
        return np.asarray(matrices[np.arange(len(ranks)), ranks - 1])

    def _starts(self) -> tuple[Ints, Floats]:
        ranks, ages = np.broadcast_arrays(np.arange(1, self.asset.n_ranks), self.ages)
        return ranks.flatten(), ages.flatten()

    def found(self, years: Floats) -> Floats:
        """The chances (1, A, I - 1, I) of each rank, `years` (1, A, I - 1) after each rank."""
        return self.chances(*self._starts(), years.flatten()).reshape(*years.shape, -1)

    def longest(self, limits: IntervalLimits) -> Floats:
        """The longest intervals (1, A, I - 1) from each rank at each age."""
        ranks, ages = self._starts()

        def chance(rows: Ints, years: Floats) -> Floats:
            return self.chances(ranks[rows], ages[rows], years)[:, -1]

        return longest_within(chance, np.ones(len(ages)), limits).reshape(1, len(self.ages), -1)


AssetWear = ConstantWear | AgeingWear


def wear_of(asset: Futures, ages: Floats | None = None) -> AssetWear:
    """The wear of one new asset. The ages are by default spread over four mean lives."""
    if asset.steady:
        return ConstantWear(asset.rates, asset.failure_rates)
    if ages is None:
        ages = min(float(asset.years_to_leave()[0, -1]), 500) * _AGES_IN_LIVES[:, None]
    return AgeingWear(asset, ages)


def typical_ages(wear: AssetWear) -> Ints:
    """For each rank (I - 1,), the index of the age nearest the asset's mean age there."""
    if isinstance(wear, ConstantWear):
        return np.zeros(wear.rates.shape[1], np.int64)
    ages = wear.ages[:, 0]
    chances = wear.chances(np.ones(len(ages), np.int64), 0 * ages, ages)[:, :-1]
    weights = np.gradient(ages)[:, None] * chances + 1e-300
    return np.asarray(np.abs(wear.ages - ages @ weights / weights.sum(axis=0)).argmin(axis=0))


def longest_within(
    chance: Callable[[Ints, Floats], Floats], guess: Floats, limits: IntervalLimits
) -> Floats:
    """The longest of m intervals within the limits, from a `guess` (m,) of each.

    `chance(rows, years)` gives the chance of the worst rank after so many years, for some of them.
    Its log is nearly a line in the log of the years, so the secant method is quick there. Each
    step stays inside a bracket. SciPy's `find_root` is slower, and slow to import.
    """
    years, rows = np.empty(len(guess)), np.arange(len(guess))
    longest = min(limits.max_years, _LONGEST_YEARS)
    least, most = math.log(_SHORTEST_YEARS), math.log(longest)
    at, low, high = np.log(guess).clip(least, most), *np.outer([-np.inf, np.inf], rows + 1)
    last, last_miss = at, np.full(len(rows), np.nan)
    for _ in range(_MOST_STEPS):
        miss = np.log(np.maximum(chance(rows, np.exp(at)), 1e-300) / limits.risk)
        low, high = np.where(miss < 0, at, low), np.where(miss > 0, at, high)
        with np.errstate(divide="ignore", invalid="ignore"):
            slope = (miss - last_miss) / (at - last)
            ahead = at - (miss / np.where(slope > 0, slope, 1.5)).clip(-2, 2)
            inside = (low <= ahead) & (ahead <= high)
            ahead = np.where(inside, ahead, (low + high) / 2).clip(least, most)
        # From this near, the step just taken leaves an error of about 1e-12.
        near = inside & (np.abs(miss) < 1e-7) & (np.abs(miss * last_miss) < 1e-11)
        years[rows] = np.where(low < most, np.exp(ahead), longest)
        going = ~(near | (low >= most) | (high <= least) | (high - low < 1e-13))
        if not going.any():
            return years
        state = rows, low, high, at, miss, ahead
        rows, low, high, last, last_miss, at = (each[going] for each in state)
    raise ModelError(
        tr(
            "No inspection interval could be found that keeps [inspection] risk. Check the "
            "hazards in hazard.rates, or choose a risk that is further from 0 and from 1."
        )
    )
