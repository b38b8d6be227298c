"""Settles the close calls of a firm list of works exactly."""

import numpy as np

from tenken.budget.solver.offers import NO_OFFER, Cases, Numbers, Offers
from tenken.budget.solver.portfolio import NO_RULE
from tenken.budget.solver.ranking import Queue
from tenken.budget.solver.recursion import CERTAIN
from tenken.numerics.compiled import Floats, Ints

# The firm list reconsiders this many units, those nearest to the cut-off, and this many sublists.
_CORE_UNITS, _SUBLISTS = 60, 2_000


def knapsack(costs: Floats, gains: Floats, money: float) -> Ints:
    """The row to take in each column, for the most gain within the money. Row 0 is free.

    Exact while few sublists are undominated; past that, those of nearly equal cost are merged.
    scipy's `milp` would do, but it can overspend by its tolerance, and prints to standard output.
    """
    spent, gained, trail = np.zeros(1), np.zeros(1), []
    for cost, gain in zip(costs.T, gains.T, strict=True):
        before = len(spent)
        spent, gained = (cost[:, None] + spent).ravel(), (gain[:, None] + gained).ravel()
        kept = np.flatnonzero((spent <= money) & (gained >= 0))
        kept = kept[np.argsort(spent[kept], kind="stable")]
        kept = kept[np.diff(np.maximum.accumulate(gained[kept]), prepend=-1) > 0]
        if len(kept) > _SUBLISTS:
            kept = kept[np.diff(spent[kept] // (money / _SUBLISTS), append=np.inf) > 0]
        spent, gained = spent[kept], gained[kept]
        trail.append(np.divmod(kept, before))
    rows, best = [], -1
    for row, parent in reversed(trail):
        rows.append(row[best])
        best = parent[best]
    return np.array(rows[::-1])


def improved(queue: Queue, cases: Cases, offers: Offers, choice: Numbers, money: float) -> Numbers:
    """One future's `choice` (U,), with the close calls settled as a knapsack.

    Units under a rule, and those with a job paid over several years, are left as they are.
    """
    # Each of these ends with an entry for NO_OFFER.
    payments = np.pad(offers.payments, ((0, 1), (0, 0)))
    cost, surplus, gain = payments[:, 0], np.r_[offers.surplus, 0], np.r_[queue.gain, 0]
    held = choice[offers.unit]
    rivals = (queue.gain > 0) & (queue.gain < CERTAIN)
    rivals &= cases.years_left[offers.case] == NO_RULE
    rivals &= ~(offers.payments[:, 1:] + payments[held, 1:]).any(axis=1)
    # The rival to a job that is held is to do nothing.
    loss = surplus[held] - np.where(held == np.arange(len(held)), 0, offers.surplus)
    nearest = np.flatnonzero(rivals)[np.argsort(loss[rivals], kind="stable")]
    core = list(dict.fromkeys(offers.unit[nearest[: 20 * _CORE_UNITS]]))[:_CORE_UNITS]
    if not core:
        return choice
    nearest = nearest[np.isin(offers.unit[nearest], core)]
    lists = [nearest[offers.unit[nearest] == unit] for unit in core]
    table = np.full((1 + max(map(len, lists)), len(core)), NO_OFFER)
    for column, own in enumerate(lists):
        table[1 : 1 + len(own), column] = own
    trial = choice.copy()
    trial[core] = NO_OFFER
    room = money - cost[trial].sum()
    # The list is filled to the brim, and must still fit when added up in another order.
    room = max(room - 1e-12 * money * (cost % 1).any(), 0)
    trial[core] = table[knapsack(cost[table], gain[table], room), np.arange(len(core))]
    return trial if gain[trial[core]].sum() > gain[choice[core]].sum() else choice
