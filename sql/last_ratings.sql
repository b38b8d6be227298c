-- One row for each component of each asset: its latest known condition.
SELECT
    p.asset_id,
    p.component,
    p.inspected_on,
    p.rank,
    getvariable('labels')[p.rank] AS rating,
    {repaired_since} AS repaired_since,
    p.rank_best
    {attributes}
-- Its column `s` holds the attributes of the asset.
FROM kept_conditions AS p
-- A join above loses the order.
{ordered}
