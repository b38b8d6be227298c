-- Whether a repair is listed after the inspection p.
EXISTS (
    FROM kept_repairs AS r
    WHERE r.asset_id = p.asset_id
        AND NOT r.routine
        AND coalesce(r.component, p.component) = p.component
        AND r.repaired_on >= p.inspected_on + p._after_repair::INTEGER
)
