-- One row for each component of each asset in service: its latest known condition.
SELECT *, greatest(({as_of} - inspected_on) / 365.25, 0) AS years_since_inspection
FROM (
{rows}
)
WHERE coalesce(({as_of} - inspected_on) / 365.25 <= {active_years}, true)
