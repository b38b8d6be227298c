-- One row for each two consecutive inspections, and for each row of a pairs file, with the
-- reason to set it aside, if there is one. A pair runs from the earlier rating after any repair
-- to the later rating before any, and has the earlier record's covariates.
CREATE OR REPLACE TEMP VIEW candidate_pairs AS
WITH consecutive AS (
    -- The kept inspections are in order, so the next inspection is the next row.
    SELECT
        a.asset_id,
        a.component,
        coalesce(a.rank_after_repair, a.rank) AS rank_from,
        _next_rank AS rank_to,
        CASE WHEN a.rank_after_repair IS NULL THEN a.rank_best END AS rank_from_best,
        _next_rank_best AS rank_to_best,
        (_next_inspected_on - a.inspected_on) / 365.25 AS interval_years,
        a.inspected_on AS from_on,
        _next_inspected_on AS to_on,
        1.0::DOUBLE AS count,
        CASE WHEN a.rank_after_repair IS NOT NULL THEN a.rank END AS rank_before_repair,
        file_name(_next__part) AS source_file,
        _next_source_row AS source_row,
        -- An inventory may give only the latest rebuilding, the same on every row.
        coalesce(
            a.repair_count <> _next_repair_count
            OR _next_rebuilt_year > year(a.inspected_on) AND (
                _next_rebuilt_year <= year(_next_inspected_on) OR _next_rebuilt_year <> a.rebuilt_year
            ),
            false
        ) AS _marked,
        a._row::BIGINT AS _order
        {from_inspections}
    FROM kept_inspections_beside_next AS a
    WHERE _next_asset_id = a.asset_id AND _next_component = a.component
),

given AS (
    SELECT
        asset_id,
        component,
        coalesce(rank_after_repair, rank_from) AS rank_from,
        rank_to,
        CASE WHEN rank_after_repair IS NULL THEN rank_from_best END AS rank_from_best,
        rank_to_best,
        interval_years,
        from_on,
        to_on,
        count,
        CASE WHEN rank_after_repair IS NOT NULL THEN a.rank_from END AS rank_before_repair,
        file_name(_part) AS source_file,
        source_row,
        false AS _marked,
        origin(_part, source_row) AS _order
        {from_pairs}
    FROM (FROM kept_pairs WHERE interval_years IS NOT NULL ORDER BY _part, source_row) AS a
),

described AS (
    SELECT p.*, {listed_repair} AS _repaired_on {covariates}
    FROM (FROM consecutive UNION ALL BY NAME FROM given) AS p
    {assets}
)

SELECT
    *,
    CASE
        WHEN {standard_changed} THEN 'standard_changed'
        WHEN _marked OR _repaired_on IS NOT NULL THEN 'repaired'
        WHEN rank_to < coalesce(rank_from_best, rank_from) THEN 'improved'
        WHEN coalesce(rank_from_best, rank_from) = len(getvariable('labels')) THEN 'already_worst'
        WHEN {lacks_covariate} THEN 'missing_covariate'
    END AS _reason
FROM described AS p
-- A join above loses the order.
{ordered}
