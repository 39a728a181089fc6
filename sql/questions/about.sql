-- One row: what a reader of any answer must know of the warehouse.
SELECT
    synthetic,
    reporting_currency,
    (SELECT list(DISTINCT table_name) FROM data_dictionary) AS table_names
FROM warehouse_info
