"""Learns each asset's chance of being beyond each rank, a whole number of years ahead.

Threshold k lies between the ranks k and k + 1. The log-odds of being beyond it are a smooth
logistic regression on the rank, the horizon and the distance to the threshold, plus boosted trees
on all predictors. One such model is fitted to the unrepaired examples, and one to all of them.
"""

from dataclasses import dataclass, replace

import numpy as np

from tenken.deterioration.learned.boosting import Bins, Observations, Trees, boost
from tenken.deterioration.learned.examples import Examples
from tenken.numerics.compiled import Floats, Ints
from tenken.numerics.grouping import distinct_rows

# The trees tell thresholds apart by how far they lie from the asset's rank, within these limits.
_FARTHEST = {False: (0, 2), True: (-2, 1)}
# Within a leaf, the prior correlation of horizons a factor of two apart, and of next thresholds.
_LIKE_HORIZONS, _LIKE_THRESHOLDS = 0.7, 0.6
_RIDGE = 0.3


@dataclass(frozen=True)
class Regression:
    """The smooth part. Distances are counted in `step`, the typical change of a level."""

    edges: Floats
    step: float
    coefficients: Floats

    def terms(
        self, rank: Ints, level: Floats, threshold: Ints, years: Floats
    ) -> tuple[Floats, Ints]:
        """The distinct rows of the design, and which of them each of the m cases has."""
        distance = np.arcsinh((self.edges[threshold - 1] - level) / self.step)
        cases = np.column_stack([rank, threshold, (distance * 16).round() / 16, years.round(1)])
        first, codes = distinct_rows(cases)
        rank, threshold, distance = rank[first], threshold[first], cases[first, 2:3]
        time = np.log(np.maximum(cases[first, 3:], 0.25) / 3)
        size, apart = len(self.edges) + 1, (threshold - rank)[:, None]
        own, ahead = np.eye(size)[rank - 1], np.eye(9)[np.clip(apart[:, 0], -4, 4) + 4]
        shapes = np.column_stack(
            [distance, np.maximum(distance, 0), np.tanh(2 * np.sinh(distance))]
        )
        columns = [3 + 0 * time, time, 0.3 * time**2, apart, np.eye(size - 1)[threshold - 1]]
        columns += [3 * ahead, ahead * time, shapes, shapes * time, own, 0.5 * own * time]
        columns += [
            own * (apart == 0),
            own * (apart == -1),
            own * (apart < 0),
            0.3 * own * distance,
        ]
        return np.column_stack(columns), codes


def _chance(log_odds: np.ndarray) -> Floats:
    return np.asarray(1 / (1 + np.exp(-np.maximum(log_odds, -80))))


def _logistic(terms: Floats, successes: Floats, trials: Floats) -> Floats:
    """The coefficients of a ridge logistic regression, by Newton's method with halved steps."""

    def loss(beta: Floats) -> float:
        odds = terms @ beta
        return float(trials @ np.logaddexp(0, odds) - successes @ odds + _RIDGE * beta @ beta / 2)

    beta, ridge = np.zeros(terms.shape[1]), _RIDGE * np.eye(terms.shape[1])
    for _ in range(50):
        chance, before = _chance(terms @ beta), loss(beta)
        slope = terms.T @ (successes - trials * chance) - _RIDGE * beta
        step = np.linalg.solve(terms.T * (trials * chance * (1 - chance)) @ terms + ridge, slope)
        if step @ slope < 1e-3:
            break
        while loss(beta + step) > before:
            step /= 2
        beta += step
    return beta


@dataclass(frozen=True)
class Curves:
    """One basis: with repairs at past practice if `managed`, else with none."""

    managed: bool
    horizons: Ints
    regression: Regression
    trees: Trees

    def beyond(self, bins: Bins, rank: Ints, level: Floats) -> Floats:
        """The chances (n, horizons, I - 1) of being beyond each threshold, each on its own."""
        n_horizons, thresholds = len(self.horizons), np.arange(1, len(self.regression.edges) + 1)
        first, kinds = distinct_rows(rank, level)
        kind, index, k = np.indices((len(first), n_horizons, len(thresholds))).reshape(3, -1)
        terms, codes = self.regression.terms(
            rank[first][kind], level[first][kind], k + 1, self.horizons[index].astype(float)
        )
        smooth = (terms @ self.regression.coefficients).astype(np.float32)[codes]
        added = self.trees.log_odds(bins).reshape(len(bins), n_horizons, -1)
        group = _group(self.managed, thresholds - rank[:, None])[:, None, :]
        odds = smooth.reshape(len(first), n_horizons, -1)[kinds]
        return _chance(odds + np.take_along_axis(added, group, axis=2))


def _group(managed: bool, apart: Ints) -> Ints:
    low, high = _FARTHEST[managed]
    return np.clip(apart, low, high) - low


def thinned(examples: Examples, most: int, rng: np.random.Generator) -> Examples:
    """The examples of about `most` origins, drawn by weight and reweighted to stand for all."""
    total = np.bincount(examples.first, examples.weight)
    if np.count_nonzero(total) <= most:
        return examples
    chance = total / total.sum()
    for _ in range(10):
        chance = np.minimum(chance * most / chance.sum(), 1)
    kept = examples.take((rng.random(len(chance)) < chance)[examples.first])
    return replace(kept, weight=kept.weight / chance[kept.first])


def learn_curves(
    examples: Examples,
    managed: bool,
    horizons: Ints,
    origins: tuple[Bins, Floats, Ints],
    regression: Regression,
    rng: np.random.Generator,
) -> Curves:
    """Fit one basis. `origins` has the bins, level and asset number of each row of the history."""
    bins, level, asset = origins
    weight = examples.weight * examples.weight.sum() / (examples.weight @ examples.weight)
    # The examples of one origin largely repeat each other.
    weight /= np.sqrt(np.bincount(examples.first)[examples.first])
    apart = np.arange(1, len(regression.edges) + 1) - examples.rank_from[:, None]
    if managed:
        which, index = np.indices(apart.shape).reshape(2, -1)
    else:
        which, index = np.nonzero((apart >= 0) & examples.unrepaired[:, None])
        weight *= examples.survival_weight
    each, weight = examples.take(which), weight[which]
    outcome = (each.rank_to > index + 1).astype(float)
    terms, codes = regression.terms(each.rank_from, level[each.first], index + 1, each.years)
    totals = np.array(
        [np.bincount(codes, w, len(terms)) for w in (weight * outcome, weight)], float
    )
    regression = replace(regression, coefficients=_logistic(terms, totals[0], totals[1]))
    steps = np.arange(_group(managed, np.array([99]))[0] + 1)
    cell = np.searchsorted(horizons, each.horizon) * len(steps) + _group(
        managed, apart[which, index]
    )
    likeness = np.kron(
        _LIKE_HORIZONS ** np.abs(np.log2(horizons[:, None] / horizons)),
        _LIKE_THRESHOLDS ** np.abs(steps[:, None] - steps),
    )
    rows, starts = np.unique(each.first, return_index=True)
    offset = (terms @ regression.coefficients)[codes]
    seen = Observations(np.r_[starts, len(which)], cell, offset, outcome, weight)
    trees = boost(bins[rows], asset[rows], seen, np.tile(steps, len(horizons)), likeness, rng)
    return Curves(managed, horizons, regression, trees)
