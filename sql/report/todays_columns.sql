-- Grain: that of the table. A view of it with every column declared today, NULL where it is absent.
CREATE OR REPLACE TEMP VIEW {{ table.name }} AS
SELECT
{% for column in table.columns %}
    NULL::{{ sql_types[column.kind] }} AS "{{ column.name }}",
{% endfor %}
WHERE false
{% if is_stored %}
UNION ALL BY NAME FROM warehouse.{{ table.name }}
{% endif %}
