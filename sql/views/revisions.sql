-- One row per headline figure that the latest refresh changed, added or removed.
WITH paired AS (
    SELECT
        country,
        year,
        measure,
        scenario,
        thresholds,
        policy,
        max(measured_value) FILTER (results.refresh_id < latest.refresh_id) AS previous_value,
        max(measured_value) FILTER (results.refresh_id = latest.refresh_id) AS current_value
    FROM refresh_results AS results, warehouse_info AS latest
    WHERE latest.refresh_id > 1 AND results.refresh_id >= latest.refresh_id - 1
    GROUP BY country, year, measure, scenario, thresholds, policy
)

SELECT
    country,
    year,
    measure,
    scenario,
    thresholds,
    CASE
        WHEN previous_value IS NULL THEN 'added'
        WHEN current_value IS NULL THEN 'removed'
        ELSE 'changed'
    END AS revision_kind,
    previous_value,
    current_value,
    current_value - previous_value AS value_change,
    policy
FROM paired
-- Sums taken in another order differ in their last digits, which is no revision.
WHERE coalesce(abs(current_value - previous_value) > 1e-9 * greatest(abs(previous_value), 1), true)
ORDER BY country, year, measure, scenario, thresholds
