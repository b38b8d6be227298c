-- One row for each record that another record of its key displaces or contradicts.
SELECT
    _part,
    source_row,
    asset_id,
    component,
    CASE
        WHEN _clash THEN 'conflict'
        WHEN _value = _kept_value THEN 'duplicate'
        ELSE 'revised'
    END AS reason,
    CASE WHEN NOT _clash THEN origin(_kept_part, _kept_row) END AS _first,
    CASE reason WHEN 'conflict' THEN {conflict} WHEN 'revised' THEN {revised} END AS detail
FROM {rows}
