"""repair.*: how many years the repairs bought."""

import numpy as np

from tenken.deterioration.estimation.fitting import fitted
from tenken.deterioration.forecast.labels import labelled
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
from tenken.resources.run import Run
from tenken.steps import Output, step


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
    effects, survivals, by_action = [], [], []
    for model in fitted(run).values():
        starts, basis = repair_starts(run, model)
        if len(starts):
            effect, survival = effect_rows(model, starts, shares, years)
            effects.append(effect.assign(basis=basis))
            survivals.append(survival.assign(basis=basis))
            for action in starts.action.dropna().unique():
                by_action.append(action_rows(model, starts, action, shares).assign(basis=basis))
    yield labelled(run, REPAIR_EFFECT, effects)
    yield labelled(run, EFFECT_BY_ACTION, by_action)
    yield labelled(run, REPAIR_SURVIVAL, survivals)
