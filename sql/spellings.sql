-- One row for each id that also occurs with more leading zeros, as when a spreadsheet has dropped
-- them. They are one asset, unless a file lists both for one year and so tells them apart.
CREATE OR REPLACE TEMP TABLE spellings AS
WITH ids AS (
    SELECT
        asset_id,
        CASE WHEN asset_id LIKE '0%' OR contains(asset_id, '-0')
            THEN regexp_replace(asset_id, '(^|-)0+([0-9])', '\1\2', 'g')
            ELSE asset_id
        END AS bare
    FROM (SELECT DISTINCT asset_id FROM ({ids}) WHERE {any_padding})
)

SELECT
    asset_id,
    arg_max(asset_id, (length(asset_id), asset_id)) OVER (PARTITION BY bare) AS longest,
    false AS told_apart
FROM ids
SEMI JOIN (SELECT bare FROM ids GROUP BY bare HAVING count(*) > 1) USING (bare)
