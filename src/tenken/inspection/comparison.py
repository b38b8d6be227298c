"""Inspecting one asset by condition, against inspecting it at a fixed interval.

The two are compared twice. First, both keep the same risk at each inspection. That can still let
one of them fail far more often, since it may leave an asset in service at a poor rating for years.
So second, both are also held to the lower of their two rates of failure.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from tenken.inspection.intervals import AssetWear, IntervalLimits, longest_within, typical_ages
from tenken.inspection.policy import (
    InspectionPrices,
    InspectionSchedule,
    best_policy,
    outcome,
    renew_from,
)
from tenken.numerics.compiled import Bools, Floats, Ints

# Rates of failure within this ratio of each other count as equal.
_ALIKE = 1.01
# In search of fewer failures, the risk is cut to no less than this share of the one allowed.
_LEAST_RISK_SHARE = 1e-4


@dataclass(frozen=True)
class InspectionOption:
    """A way to run one asset: its intervals (1, A, I - 1), its policy δ (I,), and their outcome.

    `risk` is the chance of finding the worst rank that the intervals were chosen for.
    """

    interval_years: Floats
    renew: Bools
    risk: float
    total_cost: float
    failures_per_century: float


Rivals = tuple[InspectionOption, InspectionOption]
"""The best option that inspects by condition, and the best with a fixed interval."""


def compare(wear: AssetWear, limits: IntervalLimits, prices: InspectionPrices) -> dict[str, Rivals]:
    """The rivals at the `same_risk`, and at the `same_failures` if both can be held to them."""
    typical = typical_ages(wear)
    n_ranks = len(typical) + 1
    longest = cache(lambda risk: wear.longest(limits._replace(risk=risk)))

    def option(years: Floats, renew: Bools, risk: float) -> InspectionOption:
        result = outcome(InspectionSchedule.of(wear, years), renew, prices)
        cost, failures = result.total_cost[0], result.failures_per_century[0]
        return InspectionOption(years, renew, risk, cost, failures)

    def by_condition(rank: int, risk: float) -> InspectionOption:
        return option(longest(risk), renew_from(rank, n_ranks), risk)

    def fixed(rank: int, risk: float) -> InspectionOption:
        """Its one interval suits every rank that is left in service, at that rank's typical age."""
        years = longest(risk)[0, typical, np.arange(n_ranks - 1)][: max(rank - 1, 1)].min()
        return option(np.full_like(longest(risk), years), renew_from(rank, n_ranks), risk)

    def cheapest(
        kind: Callable[[int, float], InspectionOption], most_failures: float
    ) -> InspectionOption | None:
        ranks = (*range(2, n_ranks + 1), 1)
        options = (_held_to(most_failures, partial(kind, rank), limits.risk) for rank in ranks)
        return min(filter(None, options), key=lambda each: each.total_cost, default=None)

    renew = best_policy(InspectionSchedule.of(wear, longest(limits.risk)), prices)[0]
    ours: InspectionOption | None
    ours, theirs = option(longest(limits.risk), renew, limits.risk), cheapest(fixed, math.inf)
    assert theirs is not None
    rivals = {"same_risk": (ours, theirs)}
    # Where both run every asset to the worst rank, each life ends in one failure on either side.
    if (ours.renew | theirs.renew)[:-1].any():
        if ours.failures_per_century > _ALIKE * theirs.failures_per_century:
            ours = cheapest(by_condition, theirs.failures_per_century)
        elif theirs.failures_per_century > _ALIKE * ours.failures_per_century:
            theirs = cheapest(fixed, ours.failures_per_century)
    return rivals | ({"same_failures": (ours, theirs)} if ours and theirs else {})


def _held_to(
    most_failures: float, at_risk: Callable[[float], InspectionOption], risk: float
) -> InspectionOption | None:
    """The option at the highest risk, up to `risk`, that keeps its failures within a limit."""
    if (option := at_risk(risk)).failures_per_century <= most_failures:
        return option
    if at_risk(risk * _LEAST_RISK_SHARE).failures_per_century > most_failures:
        return None

    def failures(_: Ints, risks: Floats) -> Floats:
        return np.array([at_risk(float(risks[0])).failures_per_century])

    # They rise with the risk as the chance of failure does with the years, so one search serves.
    found = longest_within(failures, np.array([risk]), IntervalLimits(most_failures, risk))
    return at_risk(float(found[0]))
