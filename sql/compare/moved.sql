-- One row per figure that differs, for the countries or banks that both warehouses have.
-- Units differ, so the measures keep the order of $measures, and each starts with its largest move.
WITH kept AS (FROM by_{{ by }} WHERE year_before IS NOT NULL AND year_after IS NOT NULL),

sides AS (
    SELECT kept.*, figures.* EXCLUDE (subject, year, figure), figure AS old, NULL::DOUBLE AS new
    FROM kept JOIN earlier_figures AS figures
        ON figures.subject = kept.subject AND year = year_before
    UNION ALL
    SELECT kept.*, figures.* EXCLUDE (subject, year, figure), NULL, figure
    FROM kept JOIN later_figures AS figures ON figures.subject = kept.subject AND year = year_after
),

paired AS (
    SELECT
        {{ labels | join(", ") }}, year_after AS year, year_before, table_name, measure, scenario,
        thresholds, policy, max(old) AS value_before, max(new) AS value_after
    FROM sides
    GROUP BY ALL
)

SELECT
    {{ labels | join(", ") }},
    year,
    measure,
    scenario,
    thresholds,
    policy,
    CASE
        WHEN value_before IS NULL THEN 'added'
        WHEN value_after IS NULL THEN 'removed'
        ELSE 'changed'
    END AS change_kind,
    value_before,
    value_after,
    value_after - value_before AS value_change,
    100 * value_change / nullif(abs(value_before), 0) AS change_pct,
    year_before,
    table_name
FROM paired
-- Sums taken in another order differ in their last digits, which is no change.
WHERE coalesce(abs(value_change) > 1e-9 * greatest(abs(value_before), 1), true)
ORDER BY
    list_position($measures, table_name || '.' || measure),
    abs(value_change) DESC NULLS LAST,
    abs(coalesce(value_after, value_before)) DESC,
    {{ labels[0] }}, year, scenario, thresholds, policy
