-- One row per figure that differs, for the countries or banks that both warehouses have.
-- Units differ, so the measures keep the order of $measures, and each starts with its largest move.
{% macro figures(source, side, year) %}
SELECT
    subject,
    year_after,
    {{ source.variant ~ "," if source.variant else "" }}
{% for measure in source.measures %}
    figures.{{ measure }}::DOUBLE AS {{ side }}_{{ measure }},
{% endfor %}
FROM kept JOIN {{ side }}.{{ source.table }} AS figures
    ON figures.{{ labels[0] }} = subject AND figures.year = {{ year }}
WHERE {{ source.condition }}
{% endmacro %}

WITH kept AS (FROM by_{{ by }} WHERE year_before IS NOT NULL AND year_after IS NOT NULL),

paired AS (
    SELECT NULL::VARCHAR AS scenario, NULL::VARCHAR AS thresholds, NULL::VARCHAR AS policy
    WHERE false
{% for source in sources %}
    UNION ALL BY NAME
    SELECT {{ source.table | literal }} AS table_name, *
    FROM (
        FROM ({{ figures(source, "earlier", "year_before") }})
        NATURAL FULL JOIN ({{ figures(source, "later", "year_after") }})
    )
    UNPIVOT INCLUDE NULLS ((value_before, value_after) FOR measure IN (
{% for measure in source.measures %}
        (earlier_{{ measure }}, later_{{ measure }}) AS {{ measure }},
{% endfor %}
    ))
    -- Sums taken in another order differ in their last digits, which is no change.
    WHERE (value_before IS NULL) <> (value_after IS NULL)
        OR abs(value_after - value_before) > 1e-9 * greatest(abs(value_before), 1)
{% endfor %}
)

SELECT
    {{ labels | join(", ") }},
    year_after AS year,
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
FROM paired JOIN kept USING (subject, year_after)
ORDER BY
    list_position($measures, table_name || '.' || measure),
    abs(value_change) DESC NULLS LAST,
    abs(coalesce(value_after, value_before)) DESC,
    subject, year, scenario, thresholds, policy
