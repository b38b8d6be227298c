"""A work programme under a budget, simulated beside worst-first, with a lower bound on its cost.

A policy is first followed through the likely course. Its jobs on untouched units are firm: they
are done in every random future, unless a rule needs their money. Once a unit is seen again, each
future decides anew.

For any policy, with L(λ) as in `prices` and the steering charges left aside,

    expected cost = L(λ) + E Σ_t [ Σ_units regret of its choice + λ_t · money left unspent ].

No term in the sum is negative, and the luck of deterioration cancels out of it. So simulating it
gives the distance to the bound far more precisely than simulating the cost would.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from tenken.budget.solver.funding import fund
from tenken.budget.solver.futures import LikelyCourse, Lives, RandomDraws, RandomFutures
from tenken.budget.solver.knapsack import improved
from tenken.budget.solver.listing import Jobs, Works, jobs_of, works_of
from tenken.budget.solver.offers import NO_OFFER, Cases, Numbers, Offers, Units
from tenken.budget.solver.portfolio import Portfolio
from tenken.budget.solver.prices import PriceSearch
from tenken.budget.solver.ranking import DO_NOTHING, PLAN, WORST_FIRST, FirmWorks, queue_of
from tenken.budget.solver.values import BatchValues, YearlyPrices, option_values
from tenken.numerics.compiled import Floats


@dataclass(frozen=True)
class Outcome:
    """One policy's futures, with draws along the first axis. Money is in each year's prices."""

    draws: RandomDraws
    prices: YearlyPrices  # at which the policy valued works
    relaxed_cost: float  # L(λ) at those prices
    cost: Floats  # (fitted draws,) whose mean is the expected present value of all costs
    paid: Floats  # (draws,) the plain present value of the next three
    spent: Floats  # (draws, T)
    harm: Floats  # (draws, T) condition costs
    end: Floats  # (draws,) the end charge, as a present value
    inspections: Floats  # (draws, T) the part of `spent` that inspections take
    shortfall: Floats  # (draws, T) the cost of the work that is overdue at the year's end
    overdue: Floats  # (draws, T) how many units that is
    score: Floats  # (draws, T) if it is charged for
    counts: Floats  # (draws, T + 1, components, I + 1) by rank or closed, now and after each year
    assets: Floats  # (draws, T + 1, 2, I + 1) whole assets and their size, by their worst rank
    backlog: Floats  # (draws, T + 1)
    works: Works | None

    @property
    def shares(self) -> Floats:
        """The share (draws, T + 1, I + 1) of all rows at each rank, and closed."""
        return np.asarray(self.counts.sum(axis=2) / self.counts[0, 0].sum())

    def share_from(self, rank: int) -> Floats:
        """The share (draws, T + 1) of all rows at a rank, counted from 1, or worse."""
        return np.asarray(self.shares[..., rank - 1 : -1].sum(axis=2))


@dataclass(frozen=True)
class Programme:
    """The plan and its rivals under one budget (T,).

    No policy with the same knowledge has a lower expected cost than `bound`, unless it overspends
    or does worse than the plan by the rules, or by the target's measure where that is charged for.
    """

    budget: Floats
    prices: YearlyPrices
    bound: float
    outcomes: dict[str, Outcome]


def _firm_works(
    units: Units, budget: Floats, prices: YearlyPrices, policy: str, polished: bool
) -> FirmWorks:
    """Choose them in a course with surprises, so that they leave money for what works uncover."""
    portfolio, course = units.portfolio, LikelyCourse(units, budget, surprises=True)
    none = np.full(len(units), portfolio.years)
    firm = FirmWorks(none, np.full(len(units), NO_OFFER), np.zeros((portfolio.years,) * 2))
    for year in range(min(portfolio.first_inspection.max(), portfolio.years)):
        members, cases, offers = units.offers(year, course.knowledge)
        queue = queue_of(policy, year, units, cases, offers, prices, budget, None)
        money = course.money(year)
        choice = fund(queue, offers, members, money, 0 * money, 0 * money)
        if polished and not portfolio.carry_over:
            choice[:, 0] = improved(queue, cases, offers, choice[:, 0], money[0, 0])
        taken = course.live(year, members, cases, offers, choice, prices)[0]
        fixed = taken[cases.untouched[offers.case[taken]]]
        firm.year[offers.unit[fixed]], firm.option[offers.unit[fixed]] = year, offers.option[fixed]
        paid = offers.payments[fixed].sum(axis=0)
        firm.payments[year, year : year + len(paid)] = paid
    return firm


def _live_year(
    lives: Lives, firm: FirmWorks, prices: YearlyPrices, policy: str, year: int
) -> tuple[Cases, Offers, Numbers]:
    """Fund a year's works and live through it. Gives its cases, its offers and those taken."""
    members, cases, offers = lives.units.offers(year, lives.knowledge)
    queue = queue_of(policy, year, lives.units, cases, offers, prices, lives.budget, firm)
    free, with_now, whole = (
        lives.money(year, firm.payments[start:].sum(axis=0))
        for start in (year, year + 1, len(firm.payments))
    )
    choice = fund(queue, offers, members, free, with_now - free, whole - with_now)
    return cases, offers, lives.live(year, members, cases, offers, choice, prices)


def simulate(
    portfolio: Portfolio,
    budget: Floats | float,
    prices: YearlyPrices,
    draws: RandomDraws,
    policy: str = PLAN,
    listed: bool = False,
) -> Outcome:
    """Follow a policy that values works at these prices. `listed` polishes and records its jobs."""
    units = Units(portfolio, option_values(portfolio, budget, prices))
    budget = portfolio.yearly(budget)
    firm = _firm_works(units, budget, prices, policy, listed)
    futures = RandomFutures(units, draws, budget)
    if not listed:
        for year in range(portfolio.years):
            _live_year(futures, firm, prices, policy, year)
        return _outcome(futures, prices, None)

    def yearly_jobs(lives: Lives, own: FirmWorks) -> Iterator[Jobs]:
        for year in range(portfolio.years):
            cases, offers, taken = _live_year(lives, own, prices, policy, year)
            yield jobs_of(units, prices, year, cases, offers, lives.chances(offers, taken))

    course = LikelyCourse(units, budget, surprises=False)
    likely = yearly_jobs(course, replace(firm, can_yield=False))
    return _outcome(futures, prices, works_of(portfolio, likely, yearly_jobs(futures, firm)))


def _relaxed_cost(
    portfolio: Portfolio, budget: Floats | float, prices: YearlyPrices, values: list[BatchValues]
) -> float:
    fixed = prices.spending @ portfolio.committed_cost - prices.scarcity @ portfolio.yearly(budget)
    return float(sum(each.least_cost for each in values) + fixed)


def _outcome(futures: RandomFutures, prices: YearlyPrices, works: Works | None) -> Outcome:
    portfolio, budget, fitted = futures.portfolio, futures.budget, futures.draws.fitted
    true, index = YearlyPrices.unlimited(portfolio), portfolio.price_index
    # Sums in another order can differ in the last digit, which must not show as overspending.
    spent = np.where(np.isclose(futures.spent, budget, 1e-11, 0), budget, futures.spent.clip(0))
    harm, score, end = futures.harm[:, 1:], futures.score[:, 1:], futures.total(portfolio.end)
    paid = spent @ true.money + harm @ true.condition + true.end * end
    relaxed = _relaxed_cost(portfolio, budget, prices, futures.units.values)
    cost = relaxed + futures.regret + (budget - spent) @ prices.scarcity - score @ prices.score
    # The steering charges have luck of their own, which can outweigh that of the true costs.
    if not prices.condition.any() or cost[fitted].std() > paid[fitted].std():
        cost = paid
    return Outcome(
        draws=futures.draws,
        prices=prices,
        relaxed_cost=relaxed,
        cost=cost[fitted],
        paid=paid,
        spent=spent,
        harm=harm * index,
        end=true.end * end,
        inspections=futures.inspections.clip(0),
        shortfall=futures.shortfall * index,
        overdue=futures.overdue,
        score=score,
        counts=futures.counts,
        assets=futures.assets,
        backlog=futures.backlog * np.r_[1, index],
        works=works,
    )


def worst_first(portfolio: Portfolio, budget: Floats | float, draws: RandomDraws) -> Outcome:
    """The worst ratings first, with the plan's knowledge, rules and budget."""
    return simulate(portfolio, budget, YearlyPrices.unlimited(portfolio), draws, WORST_FIRST)


def do_nothing(portfolio: Portfolio, draws: RandomDraws) -> Outcome:
    """Only the committed works. With no choice to regret, its expected cost is exact."""
    idle = replace(portfolio, idle=True, score_price=0.0)
    return simulate(idle, np.inf, YearlyPrices.unlimited(idle), draws, DO_NOTHING)


def compared(
    portfolio: Portfolio, budget: Floats | float, prices: YearlyPrices, plan: Outcome
) -> Programme:
    """A plan beside worst-first and the bound at `prices`, which need not be those it followed."""
    draws, relaxed = plan.draws, plan.relaxed_cost
    if plan.prices is not prices:
        relaxed = _relaxed_cost(portfolio, budget, prices, option_values(portfolio, budget, prices))
    charges = plan.shortfall / portfolio.price_index @ prices.overdue + plan.score @ prices.score
    bound = relaxed - charges[draws.fitted].mean()
    outcomes = {PLAN: plan, WORST_FIRST: worst_first(portfolio, budget, draws)}
    return Programme(np.full(portfolio.years, budget), prices, max(float(bound), 0), outcomes)


def make_plan(portfolio: Portfolio, budget: Floats | float, draws: RandomDraws) -> Programme:
    """The least-cost plan and worst-first, under a budget that covers the fixed costs."""
    prices = PriceSearch(portfolio).prices(budget)
    return compared(
        portfolio, budget, prices, simulate(portfolio, budget, prices, draws, listed=True)
    )
