-- Grain: that of $table_name. Its rows for the pairs of $countries and $years, in those of $columns
-- that it has.
SELECT COLUMNS(lambda name: list_contains($columns, name))
FROM query_table($table_name)
SEMI JOIN (SELECT unnest($countries) AS country, unnest($years) AS year) USING (country, year)
WHERE year BETWEEN list_min($years) AND list_max($years)
