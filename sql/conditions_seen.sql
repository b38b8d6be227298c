-- One row for each time that an asset's condition was seen. Undated pairs come first, in the order
-- of their ages or rows.
SELECT
    component, asset_id, inspected_on IS NOT NULL AS _dated, * EXCLUDE (component, asset_id)
FROM (
    SELECT
        asset_id, component, inspected_on, coalesce(rank_after_repair, rank) AS rank,
        CASE WHEN rank_after_repair IS NULL THEN rank_best END AS rank_best,
        rank_after_repair IS NOT NULL AS _after_repair {from_inspections}
    FROM {inspections} AS a
    UNION ALL BY NAME (
        SELECT
            asset_id, component, to_on AS inspected_on, rank_to AS rank, rank_to_best AS rank_best,
            false AS _after_repair {from_pairs}
        FROM kept_pairs AS a
        WHERE asset_id IS NOT NULL
        ORDER BY at_age, _part, source_row
    )
)
