"""inbox.files and core.*: the users' files, as checked tables."""

from functools import partial
from itertools import chain

from tenken.contract.covariates import derive_covariates
from tenken.ingest import cautions
from tenken.ingest import tables as core
from tenken.ingest.accounting import account, set_aside_query
from tenken.ingest.attributes import find_attributes
from tenken.ingest.inbox import inbox_rows, unmatched
from tenken.ingest.pairs import conditions_query, pair_queries
from tenken.ingest.records import assets_query, inspections_query, records_query, sift
from tenken.ingest.repeats import judge_all
from tenken.ingest.staging import Staging
from tenken.messages import template
from tenken.resources.inbox import parsed_parts
from tenken.resources.run import Run
from tenken.steps import Output, step

_RECORDS = (core.REPAIRS, core.DISTRESS, core.SETTLEMENT_PATHS, core.SETTLEMENT)


@step(
    template("Reading the inbox"),
    writes=[core.INBOX],
    figures={core.INBOX: "SELECT sum(rows_read) AS rows_read FROM inbox.files"},
)
def inbox(run: Run) -> Output:
    fitting = run.settings.hazard.given_coefficients is None
    for message in unmatched(run.settings.source, run.inputs.files, run.inputs.unclaimed, fitting):
        run.warn(message)
    parts = parsed_parts(run)
    for message in chain.from_iterable(part.warnings for part in parts):
        run.warn(message)
    yield core.INBOX, inbox_rows(parts)


@step(
    template("Checking the records and building pairs"),
    writes=[
        core.ASSETS,
        *_RECORDS,
        core.INSPECTIONS,
        core.PAIRS,
        core.PAIRS_SET_ASIDE,
        core.CONDITIONS,
        core.SET_ASIDE,
        core.FILES,
    ],
    reads=[core.INBOX],
    lineage={
        core.PAIRS: [core.INSPECTIONS, core.REPAIRS, core.ASSETS],
        core.PAIRS_SET_ASIDE: [core.INSPECTIONS, core.REPAIRS, core.ASSETS],
        core.CONDITIONS: [core.INSPECTIONS, core.REPAIRS, core.ASSETS],
        core.SET_ASIDE: [core.INBOX, core.PAIRS_SET_ASIDE],
        core.FILES: [core.SET_ASIDE],
    },
    figures={
        core.FILES: "SELECT sum(rows_kept) AS rows_kept, sum(rows_set_aside) AS rows_set_aside "
        "FROM core.files",
        core.PAIRS: "SELECT avg(interval_years) AS mean_interval_years FROM core.pairs",
    },
)
def records(run: Run) -> Output:
    settings, warehouse = run.settings, run.warehouse
    staging = Staging(warehouse, parsed_parts(run), settings.scale.labels if settings.scale else [])
    judge_all(staging)
    warnings = sift(staging, settings)
    files = account(staging, settings.project.max_bad_share)
    yield core.ASSETS, assets_query(staging)
    for table in _RECORDS:
        yield table, records_query(staging, table)

    covariates = list(settings.hazard.covariates)
    derivable = settings.contract.derived_covariates if settings.contract else ()
    wanted = [name for name in derivable if name in covariates]
    yield core.INSPECTIONS, inspections_query(staging, wanted, partial(derive_covariates, run))

    attributes = find_attributes(staging, settings, run.warn)
    carried = [each for each in attributes if each.name in settings.hazard.attributes()]
    pairs, pairs_set_aside = pair_queries(
        staging, carried, covariates, settings.hazard.standard_changes
    )
    yield core.PAIRS, pairs
    yield core.PAIRS_SET_ASIDE, pairs_set_aside
    staging.release("inspections", "inspections_beside_next")
    warnings += cautions.about_pairs(warehouse, [a.name for a in carried if a.name in covariates])
    active = settings.forecast.active_within_years
    yield core.CONDITIONS, conditions_query(staging, attributes, run.as_of, active)
    yield core.SET_ASIDE, set_aside_query()
    yield core.FILES, files
    for message in chain(
        warnings,
        cautions.about_revisions(warehouse),
        cautions.about_ids(warehouse),
        cautions.about_dates(warehouse, run.as_of, settings.project.as_of, active),
    ):
        run.warn(message)
