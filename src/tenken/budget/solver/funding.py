"""Which offers get a year's money in each future.

Money is held for firm work, which gives way only to work that a rule makes due this very year. Of
the rest, work that a rule requires and that later years have no room for comes first. What is left
goes by the policy's order, and a job that does not fit is passed over.
"""

import numpy as np

from tenken.budget.solver.offers import NO_DRAW, NO_OFFER, Members, Numbers, Offers
from tenken.budget.solver.ranking import Queue
from tenken.numerics.compiled import Bools, Floats, Ints, compiled_in_place, compiled_inline

# numba compiles a kernel anew for each plain number that is passed to it.
_NOTHING, _NOW = np.int64(NO_OFFER), np.int64(0)


@compiled_inline
def _pay(money: Floats, draw: int, start: int, payments: Floats, offer: int, held: int) -> bool:
    """Swap the `held` offer for another, from the year `start` on, if the money allows."""
    year, ahead = 0, money.shape[1] - start
    while year < payments.shape[1] and year < ahead:
        more = payments[offer, year] - (0.0 if held == NO_OFFER else payments[held, year])
        if more > money[draw, start + year]:
            return False
        year += 1
    while year:
        year -= 1
        more = payments[offer, year] - (0.0 if held == NO_OFFER else payments[held, year])
        money[draw, start + year] -= more
    return True


@compiled_in_place
def _book(
    duties: Ints, years_left: Ints, offers: Offers, members: Members, room: Floats, last: Ints
) -> None:
    """Book duties into later years, the least urgent first.

    `last` (draws,) starts at -1, and gets the first of them that fits in no year.
    """
    for at in range(len(duties) - 1, -1, -1):
        offer = duties[at]
        draw, following = np.int64(members.first[offers.case[offer]]), members.following
        while draw != NO_DRAW:
            if last[draw] < 0:
                year = years_left[at]
                while year > 0 and not _pay(room, draw, year, offers.payments, offer, _NOTHING):
                    year -= 1
                if year == 0:
                    last[draw] = at
            draw = following[offers.unit[offer], draw]


@compiled_in_place
def _serve(
    order: Ints,
    last: Ints,
    offers: Offers,
    gain: Floats,
    save_for: Bools,
    members: Members,
    money: Floats,
    choice: Numbers,
) -> None:
    """Serve offers up to `last` (draws,), or all of them once one has not fitted."""
    for at in range(len(order)):
        offer = order[at]
        unit, draw = offers.unit[offer], np.int64(members.first[offers.case[offer]])
        while draw != NO_DRAW:
            held = np.int64(choice[unit, draw])
            if at <= last[draw] and gain[offer] > (0.0 if held == NO_OFFER else gain[held]):
                if _pay(money, draw, _NOW, offers.payments, offer, held):
                    choice[unit, draw] = offer
                else:
                    last[draw] = len(order)
                    if save_for[offer] and held == NO_OFFER:
                        money[draw, 0] = 0
            draw = members.following[unit, draw]


def fund(
    queue: Queue,
    offers: Offers,
    members: Members,
    money: Floats,
    held_now: Floats,
    held_later: Floats,
) -> Numbers:
    """The offer (U, draws) that each unit takes in each draw.

    `money` (draws, years) is what this and each later year have free, besides what is held for
    the firm jobs that start now and later. Their sum is never overdrawn.
    """
    choice, money = np.full_like(members.following, NO_OFFER), money.copy()
    at_any_gain, pressing = np.ones(len(queue.gain)), np.full(len(money), -1)

    def serve(order: Ints, gain: Floats, save_for: Bools, last: Ints | None = None) -> None:
        last = np.full(len(money), len(order)) if last is None else last
        _serve(order, last, offers, gain, save_for, members, money, choice)

    _book(queue.duties, queue.years_left, offers, members, queue.booked_share * money, pressing)
    serve(queue.duties, at_any_gain, queue.save_for, pressing)
    # Firm jobs must fit although their costs are now added up in another order.
    money += (1 + 1e-12) * held_now + held_later
    serve(queue.promised, at_any_gain, np.zeros(len(queue.gain), bool))
    np.maximum(money - held_later, 0, out=money)
    serve(queue.order, queue.gain, queue.save_for)
    return choice
