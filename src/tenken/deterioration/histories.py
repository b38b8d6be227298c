"""Each asset's inspections in order, for the models that look beyond a single pair.

A history is a frame with a row for each pair, used or set aside, an asset's rows together and in
order. It has the columns of core.pairs_set_aside, with a null `reason` where the pair is used, and:

    _follows   the pair starts from the very rating that the row before ended on
    _repaired  the asset was repaired at some time before the pair
    _age       its age in years at the start of the pair; NaN when unknown
    _unit      the asset or group that shares a speed factor; null for a pair that stands alone

Rows to forecast from have `asset_id`, `rank` and the same four, where `_follows` refers to the
asset's last row in the history.

Where repairs follow condition, an asset that was not seen again when due has a last row with the
reason `vanished`. It ends on the day that was due, and repeats the last rank.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from tenken.deterioration.design import Design
from tenken.deterioration.jumps import GONE, LISTED, UNLISTED
from tenken.deterioration.markov.likelihood import Pairs
from tenken.numerics.compiled import Bools, Floats, Ints
from tenken.numerics.grouping import distinct_rows, take_rows


def used_pairs(history: pd.DataFrame, design: Design) -> Pairs:
    """The pairs that the plain model is fitted to."""
    return encode_pairs(history[history.reason.isna()], design)


def encode_pairs(rows: pd.DataFrame, design: Design) -> Pairs:
    """Rows laid out like core.pairs, in the terms of a design."""
    x, _ = design.encode(rows)
    return Pairs.of(
        rows.rank_from, rows.rank_to, rows.interval_years, design.n_ranks, x, rows["count"]
    )


@dataclass(frozen=True)
class Steps:
    """The rows of a history that a model explains, with each unit's rows together.

    A run is an unbroken series of one asset's steps, and `opens` marks its first. A row counts
    `weight` times within its unit, which itself counts `unit_weight` times. A rating that is
    a set runs from `best_from` to `rank_from`, or from `best_to` to `rank_to`. `ending` is one of
    the three in `jumps.py`. `rank_shares` (I,) is how common each rank is, for a run that starts
    from a set.
    """

    row: Ints
    rank_from: Ints
    rank_to: Ints
    best_from: Ints
    best_to: Ints
    ending: Ints
    years: Floats
    covariates: Floats
    age: Floats
    repaired: Bools
    opens: Bools
    unit: Ints
    weight: Floats
    unit_weight: Floats
    rank_shares: Floats

    def __len__(self) -> int:
        return len(self.row)

    def take(self, rows: slice | Ints) -> Self:
        return take_rows(self, rows, but=("rank_shares",))

    @property
    def ratings(self) -> tuple[Ints, Ints, Ints, Ints]:
        return self.rank_from, self.rank_to, self.best_from, self.best_to

    @property
    def has_sets(self) -> bool:
        return bool(((self.best_from < self.rank_from) | (self.best_to < self.rank_to)).any())

    def rating_sets(self, n_ranks: int) -> list[Floats]:
        """For the earlier rating and then the later, 1 at the ranks (n, I) that it stands for."""
        ranks, gone = np.arange(1, n_ranks + 1), self.ending == GONE
        later = np.where(gone, 1, self.best_to), np.where(gone, n_ranks, self.rank_to)
        ends = (self.best_from, self.rank_from), later
        return [
            ((best[:, None] <= ranks) & (ranks <= worst[:, None])).astype(float)
            for best, worst in ends
        ]

    def counts(self, n_ranks: int) -> tuple[Floats, Floats]:
        """The steps (3, I, I) by their ending and ranks, and their years (I,) by the first rank."""
        weight, shape = self.weight * self.unit_weight, (3, n_ranks, n_ranks)
        cell = np.ravel_multi_index((self.ending, self.rank_from - 1, self.rank_to - 1), shape)
        counts = np.bincount(cell, weight, 3 * n_ranks**2).reshape(shape)
        years = np.bincount(self.rank_from - 1, weight * self.years, n_ranks)
        return counts.astype(float), years.astype(float)

    def merged(self) -> Self:
        """Identical steps as one, for a model in which the past says no more than a rating."""
        opens = self.opens | np.roll(self.best_to == self.rank_to, 1)
        linked = np.where(opens & np.r_[opens[1:], True], -1, np.arange(len(self)))
        others = [self.years, self.covariates, self.age, self.repaired, linked]
        first, codes = distinct_rows(*self.ratings, self.ending, *others)
        return replace(
            self.take(first),
            opens=opens[first],
            unit=np.cumsum(opens[first]),
            weight=np.bincount(codes, self.weight * self.unit_weight).astype(float),
            unit_weight=np.ones(len(first)),
        )

    def typical_age(self) -> float:
        """The mean age in the middle of the steps that have one, or 1 if none has."""
        aged = self.take(np.flatnonzero(~np.isnan(self.age)))
        weights = aged.weight * aged.unit_weight
        return float(np.average(aged.age + aged.years / 2, weights=weights)) if len(aged) else 1.0

    def blocks(self, size: int) -> list[Self]:
        """Parts of about `size` steps that split no unit."""
        cuts = np.unique(np.searchsorted(self.unit, self.unit[::size]))
        return [self.take(slice(a, b)) for a, b in zip(cuts, [*cuts[1:], len(self)], strict=True)]


def _opens(history: pd.DataFrame, kept: Bools) -> Bools:
    return ~(history["_follows"].to_numpy(bool) & np.r_[False, kept[:-1]])


def _without_repairs(history: pd.DataFrame, kept: Bools, slack: int) -> Bools:
    """`kept` less the pairs that end over `slack` ranks better than the asset has surely been."""
    start, end = _best(history, "rank_from"), history.rank_to.to_numpy()
    kept = kept.copy()
    while True:
        run = np.cumsum(_opens(history, kept))
        worst = pd.Series(start).groupby(run).cummax().to_numpy()
        beyond = np.flatnonzero(kept & (end < worst - slack))
        if not len(beyond):
            return kept
        kept[beyond[np.unique(run[beyond], return_index=True)[1]]] = False


def _best(history: pd.DataFrame, column: str) -> Ints:
    """The better end of each rating, which differs from `column` only if the rating is a set."""
    ranks = history[column]
    return np.asarray(history.get(f"{column}_best", ranks).fillna(ranks), np.int64)


def has_sets(pairs: pd.DataFrame) -> bool:
    """Whether any rating in rows laid out like core.pairs is a set, such as "4 or 5"."""
    return bool(pairs.filter(["rank_from_best", "rank_to_best"]).notna().any(axis=None))


def steps_of(
    history: pd.DataFrame,
    design: Design,
    hidden: bool,
    unrecorded_repairs: bool = True,
    follows_condition: bool = False,
) -> Steps:
    """The steps that a model explains.

    With `hidden` ranks, pairs that improve or start at the worst rank are evidence too. Where
    repairs follow condition, so are repaired pairs and assets that vanish.
    """
    x, imputed = design.encode(history)
    start, best = history.rank_from.to_numpy(np.int64), _best(history, "rank_from")
    reason, further = history.reason, ["improved", "already_worst"] * (hidden or follows_condition)
    further += ["repaired", "vanished"] * follows_condition
    kept = (reason.isna() | reason.isin(further)).to_numpy(bool) & ~imputed
    if not follows_condition and (not unrecorded_repairs if hidden else has_sets(history)):
        # Two ratings that are each a rank off can explain an improvement of two.
        kept = _without_repairs(history, kept, slack=2 * hidden)
    endings = [reason.isin([name]).to_numpy(bool) for name in ("repaired", "vanished")]
    unit, count = pd.factorize(history["_unit"])[0], history["count"].to_numpy(float)
    alone = unit < 0
    opens = _opens(history, kept) | (np.diff(unit, prepend=-1) != 0)
    # A run with no unit is one of its own.
    unit[alone] = unit.max(initial=0) + np.cumsum(opens)[alone]
    steps = Steps(
        np.arange(len(history)),
        start,
        history.rank_to.to_numpy(np.int64),
        best,
        _best(history, "rank_to"),
        np.select(endings, [LISTED, GONE], UNLISTED).astype(np.int64),
        history.interval_years.to_numpy(float),
        x,
        history["_age"].to_numpy(float),
        history["_repaired"].to_numpy(bool),
        opens,
        unit,
        np.where(alone, 1.0, count),
        np.where(alone, count, 1.0),
        np.bincount(start - 1, count * (best == start), design.n_ranks).astype(float) + 1,
    )
    rows = np.flatnonzero(kept)
    return steps.take(rows[np.argsort(unit[rows], kind="stable")])
