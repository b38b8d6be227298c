-- One row for each record or pair that is not used, with the reason: those that could not be read,
-- then those that repeat or contradict another, then the pairs.
WITH unused AS (
    SELECT
        file_name(_part) AS source_file, source_row, 'record' AS level, asset_id, component,
        reason, detail, NULL::INTEGER AS repeats_row
    FROM read_set_aside
    UNION ALL
    SELECT
        file_name(_part), source_row, 'record', asset_id, component, reason,
        coalesce(detail, getvariable('repeats')[_first >> 32]),
        _first & 4294967295
    FROM rejected
    UNION ALL
    SELECT
        source_file, source_row, 'pair', asset_id, component, reason,
        CASE
            WHEN from_on IS NULL THEN format({undated}, rating_from, rating_to, {why})
            ELSE format({dated}, rating_from, rating_to, {why}, from_on::VARCHAR)
        END,
        NULL
    FROM {pairs}
)

SELECT * FROM unused
