"""Each asset as a whole: its name, place, age, worst component and outlook.

The first screen, the map, the cards and the plan document all describe the stock from here, so
that their counts agree.
"""

from tenken.report.blocks import Row
from tenken.report.results import Results
from tenken.report.rounding import spoken_share
from tenken.report.wording import Finding, or_worse_in_words
from tenken.resources.warehouse import sql_file


def stock_sql() -> str:
    """A subquery with a row for each asset in service."""
    return f"(\n{sql_file('report_stock')})"


def counts_by_rank(r: Results) -> list[Row]:
    """A row for each rank from the best, or none when nothing is rated.

    Each has its `rating`, the number of `assets`, their `area_m2`, and how many are `unmeasured`,
    `placed` on the map, and `repaired` since that rating.
    """
    rows = r.rows(
        "SELECT rank, $1[rank] AS rating, count(asset_id) AS assets, "
        "coalesce(sum(area_m2), 0) AS area_m2, count(asset_id) - count(area_m2) AS unmeasured, "
        "count(longitude + latitude) AS placed, count(*) FILTER (repaired_since) AS repaired "
        f"FROM range(1, len($1) + 1) AS ranks(rank) LEFT JOIN {stock_sql()} USING (rank) "
        "GROUP BY rank ORDER BY rank",
        list(r.ratings),
    )
    return rows if any(row.assets for row in rows) else []


def present_state(r: Results, counts: list[Row]) -> Finding:
    """How many assets are poor as last inspected, from `counts_by_rank`."""
    poor_rank = r.settings.require_scale().poor_rank
    total, worst = sum(row.assets for row in counts), counts[-1]
    poor = sum(row.assets for row in counts[poor_rank - 1 :])
    share, (en, ja) = spoken_share(poor / total), or_worse_in_words(r.ratings, poor_rank)
    apart = bool(worst.assets) and poor_rank < worst.rank
    repaired = sum(row.repaired for row in counts[poor_rank - 1 :])
    since = Finding(
        "core.conditions",
        f"Repairs are listed since that rating for {repaired:,} of them.",
        f"このうち{repaired:,}施設には、点検後の補修記録があります。",
    )
    return Finding(
        "core.conditions",
        f"Of {total:,} assets, {poor:,} ({share}) stood at {en} when last inspected"
        + f", {worst.assets:,} of them at {worst.rating}" * apart
        + ".",
        f"{total:,}施設のうち{poor:,}施設（{share}）が、直近の点検で{ja}でした。"
        + f"うち{worst.assets:,}施設は健全度{worst.rating}です。" * apart,
        cautions=(since,) * bool(repaired),
    )
