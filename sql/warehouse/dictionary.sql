-- Grain: published table and column.
INSERT INTO data_dictionary VALUES
{% for table in tables %}
{% for column in table.columns %}
(
    {{ table.name | literal }},
    {{ column.name | literal }},
    {{ column.kind | literal }},
    {{ column.unit | literal }},
    {{ column in table.key }},
    {{ column.description | literal }},
    {{ (label + table.description) | literal }}
),
{% endfor %}
{% endfor %};
