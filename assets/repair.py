"""repair.*: how many years the repairs bought."""

import numpy as np
import pandas as pd

from tenken.deterioration.estimation.fitting import fitted
from tenken.deterioration.forecast.labels import labelled
from tenken.deterioration.protocol import Fitted
from tenken.deterioration.repair_effect.rows import action_rows, effect_rows
from tenken.deterioration.repair_effect.starts import repair_starts
from tenken.deterioration.repair_effect.tables import (
    EFFECT_BY_ACTION,
    REPAIR_EFFECT,
    REPAIR_SURVIVAL,
)
from tenken.deterioration.tables import MODELS
from tenken.ingest.tables import CONDITIONS, PAIRS_SET_ASIDE, REPAIRS
from tenken.messages import template
from tenken.numerics.compiled import side_by_side
from tenken.resources.run import Run
from tenken.steps import Output, stacked, step


@step(
    template("Measuring the effect of repairs"),
    writes=[REPAIR_EFFECT, EFFECT_BY_ACTION, REPAIR_SURVIVAL],
    reads=[MODELS, CONDITIONS, PAIRS_SET_ASIDE, REPAIRS],
    when=lambda settings: settings.has_ratings,
    figures={
        REPAIR_EFFECT: "SELECT max(mean_years_gained) AS most_mean_years_gained FROM repair.effect"
    },
)
def repairs(run: Run) -> Output:
    shares, years = np.unique(run.settings.repair.shares), run.settings.repair.years
    found = [(model, *repair_starts(run, model)) for model in fitted(run).values()]
    found = [(model, starts, basis) for model, starts, basis in found if len(starts)]

    def tables(model: Fitted, starts: pd.DataFrame, basis: str) -> list[pd.DataFrame | None]:
        effect, survival = effect_rows(model, starts, shares, years)
        actions = starts.action.dropna().unique()
        by_action = stacked(action_rows(model, starts, action, shares) for action in actions)
        return [None if r is None else r.assign(basis=basis) for r in (effect, by_action, survival)]

    rows = side_by_side(lambda each: tables(*each), found)
    for n, table in enumerate((REPAIR_EFFECT, EFFECT_BY_ACTION, REPAIR_SURVIVAL)):
        yield labelled(run, table, (own[n] for own in rows))
