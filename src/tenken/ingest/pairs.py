"""core.pairs and core.conditions: what the inspections show between rounds, and at the last."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pyarrow.compute as pc

from tenken.ingest.attributes import Attribute, completed, selected
from tenken.ingest.groups import beside_next, positions
from tenken.ingest.staging import Staging, listed
from tenken.resources.warehouse import sql_file
from tenken.text import quoted


def pair_queries(
    staging: Staging,
    carried: Sequence[Attribute],
    covariates: Sequence[str],
    changes: Sequence[date],
) -> tuple[str, str]:
    """Make the view candidate_pairs, and give queries of core.pairs and core.pairs_set_aside.

    Each pair carries the attributes `carried`. It is set aside if one of `covariates` is null,
    or if it spans one of the `changes` of the rating standard.
    """
    names = [attribute.name for attribute in carried]
    absent = [name for name in covariates if name not in names]
    lacking = (f"{quoted(name)} IS NULL" for name in names if name in covariates)
    spans = (f"from_on < DATE '{day}' AND to_on >= DATE '{day}'" for day in changes)
    repairs = len(staging.kept["repairs"]) > 0
    stated = bool(carried) and len(staging.kept["stated_assets"]) > 0
    following = ["asset_id", "component", "inspected_on", "rank", "rank_best", "repair_count"]
    following += ["rebuilt_year", "_part", "source_row"]
    beside = beside_next(staging.kept["inspections"], following)
    staging.keep("inspections_beside_next", beside)
    staging.db.execute(
        sql_file(
            "candidate_pairs",
            from_inspections=selected(carried, "inspections"),
            from_pairs=selected(carried, "pairs"),
            covariates=completed(carried, stated) + listed(absent, "NULL::DOUBLE AS {0}"),
            assets="LEFT JOIN kept_stated_assets AS s USING (asset_id)" if stated else "",
            ordered="ORDER BY _order" if stated or repairs else "",
            listed_repair=sql_file("listed_repair") if repairs else "NULL::DATE",
            standard_changed=" OR ".join(spans) or "false",
            lacks_covariate=" OR ".join(lacking) or "false",
        )
    )
    more = listed([*names, *absent])
    return (
        sql_file("core.pairs", more=more, which="_reason IS NULL"),
        sql_file(
            "core.pairs",
            more=f", _reason AS reason, _repaired_on AS repaired_on{more}",
            which="_reason IS NOT NULL",
        ),
    )


def last_ratings_query(staging: Staging, attributes: Sequence[Attribute], inspections: str) -> str:
    """What core.conditions is made from, whatever the date. `inspections` names their table."""
    seen = sql_file(
        "conditions_seen",
        inspections=inspections,
        from_inspections=selected(attributes, "inspections"),
        from_pairs=selected(attributes, "pairs"),
    )
    filled = [f"_own{n}" for n in range(len(attributes))]
    when = ["_dated", "inspected_on"]
    rows = staging.latest(seen, ["asset_id", "component"], when, filled)
    assets = staging.kept["all_assets"]
    # Arrow looks the assets up and orders the rows, in a fraction of the time that SQL takes.
    if described := [each.name for each in attributes if "assets" in each.places]:
        found = pc.index_in(rows["asset_id"], value_set=assets["asset_id"].combine_chunks())
        rows = rows.append_column("s", assets.select(described).take(found).to_struct_array())
    by_component = np.argsort(positions(rows["component"])[0], kind="stable")
    staging.keep("conditions", rows.take(by_component))
    repairs = len(staging.kept["repairs"]) > 0
    return sql_file(
        "last_ratings",
        repaired_since=sql_file("repaired_since") if repairs else "false",
        ordered="ORDER BY p.component, p.asset_id" if repairs else "",
        attributes=completed(attributes),
    )


def conditions_query(last_ratings: str, as_of: date | None, active: float | None) -> str:
    """core.conditions, of the assets last inspected within `active` years before `as_of`."""
    day = f"DATE '{as_of}'" if as_of else "NULL::DATE"
    return sql_file(
        "core.conditions", rows=last_ratings, as_of=day, active_years=repr(active or 1e9)
    )
