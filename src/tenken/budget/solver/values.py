"""Each unit's best policy when money has a price in each year, instead of a limit.

With prices the units no longer compete, so dynamic programming solves each alone and exactly, over
what is known of it. Values and chances have the shape (K ages, D · J situations, N).
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tenken.budget.solver.batches import UnitBatch, batches_of
from tenken.budget.solver.portfolio import OVERDUE_CHARGE, Portfolio
from tenken.budget.solver.recursion import (
    Charges,
    Scratch,
    carry_forwards,
    choose,
    costs_to_go,
    split,
)
from tenken.numerics.compiled import Floats, Ints

# Where a charge on the score stands in for condition costs, the last year's counts this many times.
_LAST_SCORE_YEARS = 8


@dataclass(frozen=True)
class YearlyPrices:
    """What a unit of each thing weighs in each year (T,), as a present value.

    `money`, `condition` and `end` make up the true cost. The other three only steer the policy.
    """

    money: Floats
    condition: Floats
    end: float
    scarcity: Floats  # added to `money`, to keep to the budget
    overdue: Floats  # on the cost of work past a rule's deadline
    score: Floats  # on the target's measure at the year's end

    @classmethod
    def unlimited(cls, portfolio: Portfolio) -> Self:
        """The true costs, when money is never short."""
        present, years = portfolio.present, portfolio.years
        score = portfolio.score_price * present
        score[-1] *= _LAST_SCORE_YEARS
        money, end = present / portfolio.price_index, portfolio.discount**years
        return cls(money, present, end, np.zeros(years), OVERDUE_CHARGE * present, score)

    @property
    def spending(self) -> Floats:
        """The whole price of money."""
        return self.money + self.scarcity


@dataclass(frozen=True)
class Response:
    """All units' least priced cost, and its derivatives (T,) by the prices of money and score."""

    value: float
    spent: Floats
    score: Floats


@dataclass(frozen=True)
class BatchValues:
    """For each year, by how much each option (K, D, O, N) beats doing nothing at the prices.

    It is minus infinity where the option cannot be taken.
    """

    batch: UnitBatch
    surplus: list[NDArray[np.float32]]
    least_cost: float


def _scratch(batch: UnitBatch) -> Scratch:
    situations, count = batch.n_deadlines * len(batch.states), len(batch.start)
    now, at_end = np.empty((2, situations, count))
    return Scratch(now, at_end, np.empty((2, max(situations, batch.edges[-1]), count)))


def _opening(batch: UnitBatch) -> tuple[int, Ints, Ints]:
    """Where the units stand in the first year: last seen in year -1, with no deadline carried."""
    situation = (batch.n_deadlines - 1) * len(batch.states) + batch.start
    return 1, situation, np.arange(len(batch.start))


def _backwards(
    batch: UnitBatch, prices: YearlyPrices, dearest: Floats, blur: Floats | None
) -> tuple[float, list[Any]]:
    """The least cost, and each year's choices (K, D, O, N). No job is paid over `dearest` (T,).

    With a `blur` (T,), they are the chances of preferring each option to those before it. Without,
    they are the `BatchValues.surplus`.
    """
    portfolio, spending, state_costs = batch.portfolio, prices.spending, batch.state_costs
    later = np.tile(prices.end * batch.summed("end"), (1, batch.n_deadlines, 1))
    yearly = spending, prices.condition, prices.score, prices.overdue
    charges = np.column_stack([*yearly, 0 * dearest if blur is None else blur, dearest]).tolist()
    first_payments = [payments[:, 0] for payments in portfolio.payments]
    weights = np.stack([portfolio.calendar @ spending, first_payments], axis=1)
    scratch, room, choices = _scratch(batch), np.empty((3, *batch.cost.shape[1:])), []
    surplus = np.empty((0, 0, 0, 0), np.float32)
    for year in reversed(range(portfolio.years)):
        terms, now = batch.year(year), Charges(*charges[year])
        value, ages = np.empty(terms.overdue.shape), len(terms.overdue)
        lines = np.empty((ages, batch.edges[-1], len(batch.start)))
        costs_to_go(state_costs, terms, now, later, value, lines, scratch)
        take = np.empty((ages, batch.n_deadlines, *room.shape[1:]))
        if blur is None:
            surplus = np.empty(take.shape, np.float32)
        choose(batch.jobs, terms.allowed, now, weights[year], lines, value, take, surplus, room)
        choices.append(surplus if blur is None else take)
        later = value
    return float(later[_opening(batch)].sum()), choices[::-1]


def option_values(
    portfolio: Portfolio, budget: Floats | float, prices: YearlyPrices
) -> list[BatchValues]:
    """Solve every unit exactly at these prices."""
    dearest, solved = portfolio.dearest_payment(budget), []
    for batch in batches_of(portfolio):
        least_cost, surplus = _backwards(batch, prices, dearest, None)
        solved.append(BatchValues(batch, surplus, least_cost))
        batch.forget()
    return solved


def _forwards(batch: UnitBatch, takes: list[Floats], spent: Floats, score: Floats) -> None:
    """Follow each year's choices `takes`, and add the expected spending and score."""
    portfolio, scratch = batch.portfolio, _scratch(batch)
    mass = np.zeros((2, *scratch.now.shape))
    mass[_opening(batch)] = 1
    at_end = np.empty((portfolio.years, *scratch.now.shape))
    taken = np.zeros((portfolio.years, *batch.cost.shape[1:]))
    for year, take in enumerate(takes):
        lines = np.zeros((len(take), batch.edges[-1], len(batch.start)))
        split(batch.jobs, take, mass, lines, taken[year])
        later = np.zeros((len(take) + 1, *scratch.now.shape))
        own = Scratch(scratch.now, at_end[year], scratch.factors)
        carry_forwards(batch.year(year), mass, lines, later, own)
        mass = later
    _, scores, inspection = batch.state_costs
    started = np.einsum("ton,son->ts", taken, batch.cost)
    spent += np.einsum("ts,tsu->u", started, portfolio.calendar)
    at_end = at_end.reshape(portfolio.years, -1, *scores.shape)
    inspection_prices = [batch.year(year).inspection_price for year in range(portfolio.years)]
    spent += np.einsum("tdjn,jn,tn->t", at_end, inspection, inspection_prices)
    score += np.einsum("tdjn,jn->t", at_end, scores)


def respond(
    batches: Iterable[UnitBatch],
    prices: YearlyPrices,
    dearest: Floats,
    blur: Floats,
) -> Response:
    """What the units would do at these prices.

    Choices within `blur` (T,) times their cost of each other are mixed, to make the answer smooth.
    """
    value, spent, score = 0.0, np.zeros(len(blur)), np.zeros(len(blur))
    for batch in batches:
        least_cost, takes = _backwards(batch, prices, dearest, blur)
        value += least_cost
        _forwards(batch, takes, spent, score)
    return Response(float(value), spent, score)
