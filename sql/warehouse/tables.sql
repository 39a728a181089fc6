-- Grain: each table's declared key. Creates the tables and views with their comments, and loads
-- the staged results.
{% macro comments(kind, table) %}
COMMENT ON {{ kind }} {{ table.name }} IS {{ (label + table.description) | literal }};
{% for column in table.columns %}
COMMENT ON COLUMN {{ table.name }}."{{ column.name }}" IS {{ column.comment | literal }};
{% endfor %}
{% endmacro %}

{% for table in tables %}
CREATE TABLE {{ table.name }} (
{% for column in table.columns %}
    "{{ column.name }}" {{ sql_types[column.kind] }},
{% endfor %}
);
{{ comments("TABLE", table) }}
{% endfor %}

{% for view in views %}
CREATE VIEW {{ view.name }} AS {{ script("views/" + view.name) }};
{{ comments("VIEW", view) }}
{% endfor %}

{% for table in staged %}
INSERT INTO {{ table.name }}
FROM read_parquet(
    [{{ stage.patterns(table.name) | map("literal") | join(", ") }}], hive_partitioning = false
);
{% endfor %}
