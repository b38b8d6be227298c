-- One row for each asset of component $1 that was not seen again when its next inspection fell due:
-- its last inspection. That is due after its own last interval, or else the usual one.
-- It takes the share $2 of the assets, chosen by the seed $3, as sequences.sql does.
WITH lasts AS (
    SELECT asset_id, max(inspected_on) AS inspected_on
    FROM core.inspections
    WHERE component = $1 AND ($2 >= 1 OR hash(hash(asset_id), $3::BIGINT) % 1000000 < $2 * 1000000)
    GROUP BY asset_id
),

intervals AS (
    FROM (
        SELECT asset_id, to_on, interval_years FROM core.pairs WHERE component = $1
        UNION ALL
        SELECT asset_id, to_on, interval_years FROM core.pairs_set_aside WHERE component = $1
    )
    WHERE $2 >= 1 OR hash(hash(asset_id), $3::BIGINT) % 1000000 < $2 * 1000000
),

due AS (
    SELECT
        l.asset_id,
        l.inspected_on,
        coalesce(min(own.interval_years), (SELECT median(interval_years) FROM intervals)) AS _years
    FROM lasts AS l
    LEFT JOIN intervals AS own ON own.asset_id = l.asset_id AND own.to_on = l.inspected_on
    GROUP BY ALL
),

latest AS (
    SELECT max(inspected_on) AS day FROM core.inspections WHERE component = $1
)

SELECT i.*, overdue._years
FROM (FROM due WHERE ((FROM latest) - inspected_on) / 365.25 > _years) AS overdue
JOIN core.inspections AS i USING (asset_id, inspected_on)
WHERE i.component = $1
ORDER BY asset_id
