-- Grain: the declared key of the table or view. Creates it with its comments.
BEGIN;

{% if kind == "VIEW" %}
CREATE OR REPLACE VIEW {{ table.name }} AS {{ script("views/" + table.name) }};
{% else %}
CREATE OR REPLACE TABLE {{ table.name }} (
{% for column in table.columns %}
    "{{ column.name }}" {{ sql_types[column.kind] }},
{% endfor %}
);
{% endif %}

COMMENT ON {{ kind }} {{ table.name }} IS {{ (label + table.description) | literal }};
{% for column in table.columns %}
COMMENT ON COLUMN {{ table.name }}."{{ column.name }}" IS {{ column.comment | literal }};
{% endfor %}

COMMIT;
