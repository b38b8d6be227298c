"""The jobs of the likely course, with their chances in the random futures."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from tenken.budget.solver.offers import Cases, Offers, Units
from tenken.budget.solver.portfolio import Portfolio
from tenken.budget.solver.values import YearlyPrices
from tenken.numerics.compiled import Bools, Floats, Ints


@dataclass(frozen=True)
class Jobs:
    """One entry for each row that is worked on in a year. Money is in that year's prices."""

    year: Ints
    row: Ints
    action: Ints
    state: Ints  # as last seen
    committed: Bools
    firm: Bools  # the unit is untouched, so the job is the same in every future
    years_left: Ints  # under a rule, or NO_RULE
    cost: Floats  # with the set-up cost; 0 if committed
    setup_cost: Floats  # borne by a unit's first job
    benefit: Floats  # the later costs avoided, shared among a unit's jobs by cost
    chance: Floats


def jobs_of(
    units: Units, prices: YearlyPrices, year: int, cases: Cases, offers: Offers, chance: Floats
) -> Jobs:
    """The jobs of the offers that have any `chance` (offers,) of being taken."""
    offer, row, action, seen = units.parts(year, cases, offers, np.flatnonzero(chance))
    portfolio, case = units.portfolio, offers.case[offer]
    committed = units.committed[offers.kind[offer]]
    price = portfolio.price_index[year] * ~committed
    setup_cost = price * portfolio.setup_cost[row] * (np.diff(offer, prepend=-1) > 0)
    cost, payments = price * portfolio.cost[action, row] + setup_cost, offers.payments[offer]
    benefit = offers.surplus[offer] + payments @ prices.spending[year : year + payments.shape[1]]
    whole = payments.sum(axis=1)
    share = np.divide(cost, whole, out=np.ones(len(cost)), where=whole > 0)
    return Jobs(
        year=np.full(len(row), year),
        row=row,
        action=action,
        state=seen,
        committed=committed,
        firm=cases.untouched[case],
        years_left=cases.years_left[case],
        cost=cost,
        setup_cost=setup_cost,
        benefit=share * benefit / max(prices.money[year], 1e-300),
        chance=chance[offer],
    )


@dataclass(frozen=True)
class Works:
    """The list of works, and the expected number and cost (T, A) of the jobs not committed."""

    jobs: Jobs
    expected_jobs: Floats
    expected_cost: Floats


def works_of(portfolio: Portfolio, likely: Iterable[Jobs], simulated: Iterable[Jobs]) -> Works:
    """From each year's jobs in the likely course, and in the random futures."""
    listed, asset_rows = [], np.bincount(portfolio.asset)[portfolio.asset]
    number, cost = np.zeros((2, portfolio.years, len(portfolio.cost)))
    for year, (own, jobs) in enumerate(zip(likely, simulated, strict=True)):
        chances = np.zeros(portfolio.cost.shape)
        np.add.at(chances, (jobs.action, jobs.row), jobs.chance)
        listed.append(replace(own, chance=chances[own.action, own.row]))
        rows = np.where(portfolio.actions.whole_asset[jobs.action], asset_rows[jobs.row], 1)
        np.add.at(number[year], jobs.action, jobs.chance * ~jobs.committed / rows)
        np.add.at(cost[year], jobs.action, jobs.chance * jobs.cost)
    columns = zip(*(vars(jobs).values() for jobs in listed), strict=True)
    return Works(Jobs(*map(np.concatenate, columns)), number, cost)
