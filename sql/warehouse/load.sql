-- Grain: the table's declared key. Fills it from its staged files.
{% if is_large %}
-- Frees the space of the table that it replaces, so that the file does not grow.
CHECKPOINT built;
{% endif %}

INSERT INTO {{ table.name }}
FROM read_parquet([{{ files | map("literal") | join(", ") }}], hive_partitioning = false);

{% if is_large %}
-- Writes it out now, while other steps compute.
CHECKPOINT built;
{% endif %}
