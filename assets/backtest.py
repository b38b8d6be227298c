"""hazard.backtest and its companions: the forecasts against inspections that they had not seen."""

from collections import defaultdict

from tenken.deterioration.backtest.rows import backtest_rows
from tenken.deterioration.backtest.sampling import holdout_of, question_split
from tenken.deterioration.backtest.tables import BACKTEST, CALIBRATION, SHARES, TRANSITIONS
from tenken.deterioration.estimation.fitting import fitted
from tenken.deterioration.estimation.selection import compared_recipes
from tenken.deterioration.forecast.labels import labelled
from tenken.deterioration.tables import MODELS
from tenken.ingest.tables import INSPECTIONS, PAIRS, PAIRS_SET_ASIDE, REPAIRS
from tenken.messages import template
from tenken.numerics.compiled import side_by_side
from tenken.resources.run import Run
from tenken.steps import Output, step

_TABLES = (BACKTEST, CALIBRATION, TRANSITIONS, SHARES)


@step(
    template("Testing the forecasts on held-out inspections"),
    writes=_TABLES,
    reads=[MODELS, PAIRS, PAIRS_SET_ASIDE, INSPECTIONS, REPAIRS],
    when=lambda settings: settings.has_ratings and settings.backtest.enabled,
    lineage={table: [BACKTEST] for table in _TABLES[1:]},
    figures={
        BACKTEST: "SELECT sum(n_pairs) AS pairs_scored, min(skill) AS least_skill "
        "FROM hazard.backtest WHERE selected"
    },
)
def backtest(run: Run) -> Output:
    found, poor_rank, tasks = defaultdict(list), run.scale.poor_rank, []
    for name, model in fitted(run).items():
        if held := holdout_of(run, model):
            question_split(run, name, held.split)
        if held and (split := held.split):
            others = list(compared_recipes(run, model.plain, split.training))
            tasks.append((model, others, split, held.share, poor_rank, run.seed("ranges", name)))
    for tables in side_by_side(lambda task: list(backtest_rows(*task)), tasks):
        for table, rows in tables:
            found[table].append(rows)
    for table in _TABLES:
        yield labelled(run, table, found[table])
