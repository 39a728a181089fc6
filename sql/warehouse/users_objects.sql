-- Grain: table, view or macro that a user made or widened in the warehouse attached as `previous`.
SELECT table_name
FROM duckdb_columns() AS found
WHERE database_name = 'previous' AND NOT EXISTS (
    FROM previous.data_dictionary AS ours
    WHERE (found.schema_name, found.table_name, found.column_name)
        = ('main', ours.table_name, ours.column_name)
)
UNION
SELECT function_name FROM duckdb_functions() WHERE database_name = 'previous' AND NOT internal
ORDER BY ALL
