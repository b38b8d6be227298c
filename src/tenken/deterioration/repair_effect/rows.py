"""The rows of the repair tables, for one component. They give ranks without their labels."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from tenken.deterioration.forecast.cohort import Cohort, interval_about, sample_sizes
from tenken.deterioration.intervals import bounds, finite_years
from tenken.deterioration.protocol import Draw, Fitted
from tenken.deterioration.repair_effect.years_gained import (
    COARSE,
    WITH,
    WITHOUT,
    RepairEffect,
    repair_effect,
)
from tenken.numerics.compiled import Bools, Floats, side_by_side


@dataclass(frozen=True)
class Comparison:
    """Assets with and without some repairs: the `effect`, and a `sample` to vary for intervals."""

    model: Fitted
    effect: RepairEffect
    sample: list[Cohort]
    identified: Bools

    @classmethod
    def of(cls, model: Fitted, starts: pd.DataFrame, n_years: int) -> "Comparison":
        """For the rows of `starts.repair_starts`."""
        count = starts["count"].to_numpy(float)
        left = starts.assign(rank=starts.rank_without, _repaired=starts["_repaired_before"])
        futures = [model.futures(rows) for rows in (starts, left)]
        whole = [Cohort(each.starting_at(each.ranks), count, 0 * count) for each in futures]
        strata = futures[WITH].ranks * (model.n_ranks + 1) + futures[WITHOUT].ranks
        samples = (whole[WITH].sample(size, strata) for size in sample_sizes(model, len(starts)))
        many, few = ([scenario.take(*sample) for scenario in whole] for sample in samples)
        return cls(model, repair_effect(many, n_years), few, whole[WITH].identified)

    def under(self, draw: Draw, n_years: int, stream: int = 0) -> RepairEffect:
        """The sample's effect. Both scenarios draw the same speed for each group."""
        seed = [int(self.model.seed.generate_state(1)[0]), stream]
        drawn = [each.under(draw, np.random.default_rng(seed)) for each in self.sample]
        return repair_effect(drawn, n_years, COARSE)

    def gains(self, shares: Floats, ends: Floats | None, mean_ends: Floats | None) -> pd.DataFrame:
        """The rows of repair.effect, given the intervals (2, I - 1, shares) and (2, I - 1)."""
        fit, identified = self.model.fit, self.identified
        years = finite_years(self.effect.years(shares), identified[:, None])
        index, column = np.indices(years[WITH].shape).reshape(2, -1)
        mean_ends = None if mean_ends is None else mean_ends[:, index]
        return pd.DataFrame(
            {
                "component": self.model.component,
                "rank": index + 2,
                "share": shares[column],
                "years_with": years[WITH].ravel(),
                "years_without": years[WITHOUT].ravel(),
                "years_gained": (years[WITH] - years[WITHOUT]).ravel(),
                **bounds(fit, ends, identified[:, None]),
                "cut_off": (years[WITHOUT] == 0).ravel(),
                "mean_years_gained": finite_years(self.effect.mean_years_gained, identified)[index],
                **bounds(fit, mean_ends, identified[index], "mean_"),
                "n_assets": self.sample[WITH].weights.sum().round(9),
                "identified": identified[index],
            }
        )


def effect_rows(
    model: Fitted, starts: pd.DataFrame, shares: Floats, n_years: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """repair.effect and repair.survival, less their basis."""
    compared, draws = Comparison.of(model, starts, n_years), model.parameter_draws
    effect = compared.effect
    ends: list[Floats | None] = [None] * 3
    if len(draws):
        # A plain model's draws are so quick that threads would only wait for one another.
        mapped: Any = map if model.plain is model else side_by_side
        each = mapped(lambda n: compared.under(draws[n], n_years, n), range(len(draws)))
        stacked = RepairEffect(*map(np.array, zip(*each, strict=True)))
        effects = effect, repair_effect(compared.sample, n_years, COARSE), stacked
        figures = ((one.years_gained(shares), one.mean_years_gained, one.gap) for one in effects)
        ends = [interval_about(*three) for three in zip(*figures, strict=True)]
    index, year = np.indices(effect.gap.shape).reshape(2, -1)
    survival = pd.DataFrame(
        {
            "component": model.component,
            "rank": index + 2,
            "year": year,
            "surviving_with": effect.surviving[WITH].ravel(),
            "surviving_without": effect.surviving[WITHOUT].ravel(),
            "gap": effect.gap.ravel(),
            **bounds(model.fit, ends[2], compared.identified[:, None]),
            "identified": compared.identified[index],
        }
    )
    return compared.gains(shares, ends[0], ends[1]), survival


def action_rows(model: Fitted, starts: pd.DataFrame, action: str, shares: Floats) -> pd.DataFrame:
    """One action's rows of repair.effect_by_action, less their basis."""
    made = starts.action == action
    only = starts.assign(
        rank=starts["rank"].where(made, starts.rank_without),
        _repaired=starts["_repaired"].where(made, starts["_repaired_before"]),
    )
    compared, ends = Comparison.of(model, only, 0), None

    def figures(effect: RepairEffect) -> Floats:
        return np.column_stack([effect.years_gained(shares), effect.mean_years_gained])

    if len(model.parameter_draws):
        # The delta method is far quicker than the draws. It works on the logs of the gains, with
        # room for one that is 0 or negative.
        normal, gains = replace(model.fit.estimate, chains=None), figures(compared.effect)
        logs = normal.through(lambda d: np.arcsinh(100 * figures(compared.under(d, 0))).ravel())
        apart = (logs.interval() - logs.point).reshape(2, *gains.shape).clip(-50, 50)
        ends = np.sinh(np.arcsinh(100 * gains) + apart) / 100
    rows = compared.gains(
        shares, *((None, None) if ends is None else (ends[..., :-1], ends[..., -1]))
    )
    n_repairs = starts["count"][made].sum()
    per_repair = rows.mean_years_gained * rows.n_assets / n_repairs
    return rows.assign(action=action, n_repairs=n_repairs, years_per_repair=per_repair)
