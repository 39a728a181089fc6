-- Grain: that of $table_name. Its rows for $countries, each in its own one of $years, in those of
-- $columns that it has.
SELECT COLUMNS(lambda name: list_contains($columns, name))
FROM query_table($table_name)
WHERE year BETWEEN list_min($years) AND list_max($years)
    AND year = list_extract($years, list_position($countries, country))
