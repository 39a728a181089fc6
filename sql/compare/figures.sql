-- One row per country or bank, year and figure of one warehouse. A NULL figure has no row.
CREATE TEMP TABLE {{ side }}_figures AS
SELECT
    NULL::VARCHAR AS subject, NULL::BIGINT AS year, NULL::VARCHAR AS table_name,
    NULL::VARCHAR AS measure, NULL::VARCHAR AS scenario, NULL::VARCHAR AS thresholds,
    NULL::VARCHAR AS policy, NULL::DOUBLE AS figure
WHERE false
{% for source in sources %}
UNION ALL BY NAME
SELECT {{ source.table | literal }} AS table_name, *
FROM (
    SELECT
        {{ key }} AS subject,
        year,
        {% if source.variant %}{{ source.variant }},{% endif %}
        {% for measure in source.measures %}{{ measure }}::DOUBLE AS {{ measure }}, {% endfor %}
    FROM {{ side }}.{{ source.table }}
    WHERE {{ source.condition }}
)
UNPIVOT (figure FOR measure IN ({{ source.measures | join(", ") }}))
{% endfor %}
