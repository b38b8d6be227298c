-- The view read_KIND, where some ids give way to others. Those few records are copied apart, so
-- that a range of ids can still be read without the rest.
CREATE OR REPLACE TEMP TABLE respelled_{kind} AS
SELECT r.* REPLACE (s.new AS asset_id) FROM {source} AS r JOIN new_ids AS s USING (asset_id);

CREATE OR REPLACE TEMP VIEW read_{kind} AS
FROM (FROM {source} ANTI JOIN new_ids USING (asset_id) UNION ALL FROM respelled_{kind})
-- A join loses the order, which must be the same each time that the view is read.
ORDER BY _part, source_row, hash({fields})
