-- One row for each component of each asset in service: its latest known condition.
SELECT
    p.asset_id,
    p.component,
    p.inspected_on,
    p.rank,
    getvariable('labels')[p.rank] AS rating,
    greatest((getvariable('as_of') - p.inspected_on) / 365.25, 0) AS years_since_inspection,
    {repaired_since} AS repaired_since,
    p.rank_best
    {attributes}
-- Its column `s` holds the attributes of the asset.
FROM kept_conditions AS p
WHERE coalesce((getvariable('as_of') - p.inspected_on) / 365.25 <= {active_years}, true)
-- A join above loses the order.
{ordered}
