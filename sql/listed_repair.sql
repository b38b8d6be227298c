-- The day of the first repair within the pair p. A repair on the day of an inspection follows its
-- rating. If that inspection records the rating after repair, the pair already starts from there.
(
    SELECT min(r.repaired_on)
    FROM kept_repairs AS r
    WHERE r.asset_id = p.asset_id
        AND NOT r.routine
        AND coalesce(r.component, p.component) = p.component
        AND r.repaired_on >= p.from_on + (p.rank_before_repair IS NOT NULL)::INTEGER
        AND r.repaired_on < p.to_on
)
