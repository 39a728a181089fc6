-- Grain: that of $table_name. All its rows, in those of $columns that it has.
SELECT COLUMNS(lambda name: list_contains($columns, name))
FROM query_table($table_name)
