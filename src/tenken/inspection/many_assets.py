"""The policies of very many assets with constant hazards, in one compiled pass.

It gives what `ConstantWear.longest` and `best_policy` give. It is ten times as fast, which repays
its compilation on a national inventory but not on a town's.
"""

import math

import numpy as np

from tenken.inspection.intervals import IntervalLimits
from tenken.inspection.policy import InspectionPrices
from tenken.numerics.batched_transitions import BATCH, batch_scratch, fill_batch
from tenken.numerics.compiled import Bools, Floats, Ints, compiled, compiled_part

WORTH_COMPILING = 10_000
_MOST_STEPS = 200


@compiled_part
def _longest(
    starts: Ints,
    rates: Floats,
    failures: Floats,
    limits: IntervalLimits,
    z: Floats,
    found: Floats,
    room: Floats,
    scratch: Floats,
) -> bool:
    """Move the guesses `z` to the longest intervals from one rank, and say whether all settled.

    This is Halley's method for log chance against log z, kept inside a bracket. `found` (I, BATCH)
    is left with the chances of wear alone after those intervals.
    """
    (n, last), (risk, most), low, high, ahead = rates.shape, limits, room[0], room[1], room[2]
    for b in range(n):
        low[b], high[b], ahead[b] = 0.0, math.inf, z[b]
    for _ in range(_MOST_STEPS):
        for b in range(n):
            z[b] = ahead[b] if ahead[b] < most else most
        fill_batch(rates, starts, z, found, scratch)
        settled = True
        for b in range(n):
            failed = -math.expm1(-failures[b] * z[b]) if failures[b] else 0.0
            chance = failed + (1 - failed) * found[last, b]
            if (z[b] == most and chance <= risk) or high[b] - low[b] < 1e-13 * z[b]:
                continue
            # The first two derivatives of the chance, by the years.
            reaching = rates[b, -1] * found[last - 1, b]
            entering = rates[b, -2] * found[last - 2, b] if last > 1 else 0.0
            slope = (1 - chance) * failures[b] + (1 - failed) * reaching
            bend = (1 - failed) * (rates[b, -1] * (entering - reaching) - failures[b] * reaching)
            miss, power = math.log(chance / risk), z[b] * slope / chance
            curve = 1 - power + z[b] * (bend / slope - failures[b])
            damping = 1 - 0.5 * miss * curve / power
            step = -miss / (power * (damping if 0.5 < damping < 2 else 1.0))
            ahead[b] = z[b] * math.exp(step)
            # From this near, the step just taken leaves an error of about 1e-12.
            if not abs(step) < 1e-4:
                low[b], high[b] = (z[b], high[b]) if miss < 0 else (low[b], z[b])
                settled = False
                if not low[b] < ahead[b] < high[b]:
                    ahead[b] = 2 * low[b] if high[b] == math.inf else (low[b] + high[b]) / 2
        if settled:
            for b in range(n):
                more, z[b] = min(ahead[b], most) - z[b], min(ahead[b], most)
                for m in range(last - 1, starts[b] - 1, -1):
                    moved = more * rates[b, m] * found[m, b]
                    found[m, b], found[m + 1, b] = found[m, b] - moved, found[m + 1, b] + moved
            return True
    return False


@compiled_part
def _cheapest(
    found: Floats, discount: Floats, prices: InspectionPrices, ahead: Floats, renew: Bools
) -> None:
    """Policy iteration for one asset, whose intervals have these `discount` (I - 1,) factors.

    `found` (I - 1, I) has the chances after each. `ahead` (2, I) is scratch space for the
    discounted numbers of inspections and renewals that are left of a life.
    """
    last, least = len(discount), math.inf
    ahead[0, last], ahead[1, last], renew[last] = 0.0, 1.0, True
    while True:
        anew, visits, renewals = prices.renewal + least, 0.0, 0.0
        for i in range(last - 1, -1, -1):
            visits, renewals, j = 1.0, 0.0, last
            while j > i:
                visits += found[i, j] * ahead[0, j]
                renewals += found[i, j] * ahead[1, j]
                j -= 1
            stays = found[i, i] if found[i, i] < 1 - 1e-15 else 1 - 1e-15
            repeated = discount[i] / (1 - discount[i] * stays)
            visits, renewals = visits * repeated, renewals * repeated
            kept = (prices.inspection * visits + anew * renewals) * (1 - 1e-12)
            renew[i] = i > 0 and anew < kept
            ahead[0, i], ahead[1, i] = (0.0, 1.0) if renew[i] else (visits, renewals)
        cost = (prices.inspection * visits + prices.renewal * renewals) / (1 - renewals)
        if not cost < least:
            return
        least = cost


@compiled
def _solve(
    rates: Floats,
    failures: Floats,
    limits: IntervalLimits,
    prices: InspectionPrices,
    scratch: Floats,
    years: Floats,
    renew: Bools,
) -> bool:
    last, log_discount, settled = rates.shape[1], math.log(prices.discount_factor), True
    worn, room = np.empty((last, last + 1, BATCH)), np.empty((5, BATCH))
    own, starts = np.empty((last + 3, last + 1)), np.empty(BATCH, np.int64)
    life, z, found, discount = room[3], room[4], own[:last], own[last, :last]
    # The interval as a share of the mean life: the last block's is a good guess for the next.
    share = np.full(last, -math.log1p(-limits.risk))
    for start in range(0, len(rates), BATCH):
        block = rates[start : start + BATCH]
        life[:] = 0.0
        for i in range(last - 1, -1, -1):
            for b in range(len(block)):
                life[b] += 1 / block[b, i]
                z[b], starts[b] = share[i] * life[b], i
            settled &= _longest(starts, block, failures[start:], limits, z, worn[i], room, scratch)
            share[i] = z[0] / life[0] if z[0] < limits.max_years else max(share[i], 1.0)
            for b in range(len(block)):
                years[start + b, i] = z[b]
        for b in range(len(block)):
            n = start + b
            for i in range(last):
                failed = -math.expm1(-failures[n] * years[n, i]) if failures[n] else 0.0
                discount[i] = math.exp(log_discount * years[n, i])
                for j in range(i, last + 1):
                    found[i, j] = worn[i, j, b] * (1 - failed)
                found[i, last] += failed
            _cheapest(found, discount, prices, own[last + 1 :], renew[n])
    return settled


def many_policies(
    rates: Floats, failures: Floats, limits: IntervalLimits, prices: InspectionPrices
) -> tuple[Bools, Floats] | None:
    """Each asset's cheapest δ (n, I) and its intervals (n, I - 1), or None if one is not found."""
    size = rates.shape[1] + 1
    years, renew = np.empty(rates.shape), np.empty((len(rates), size), bool)
    given = rates.copy(), failures.copy(), IntervalLimits(*map(float, limits))
    terms = InspectionPrices(*map(float, prices)), batch_scratch(size)
    return (renew, years) if _solve(*given, *terms, years, renew) else None
