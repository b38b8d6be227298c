-- One row for each rating observed, in the order of asset, component and date.
SELECT
    asset_id, component, inspected_on, rating, rank, rank_after_repair, repair_count, rebuilt_year,
    file_name(_part) AS source_file, source_row, rank_best {attributes}
FROM kept_inspections
