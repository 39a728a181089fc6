-- One row: what a reader of any answer must know of the warehouse.
SELECT
    synthetic,
    reporting_currency,
    NOT EXISTS (FROM data_dictionary WHERE table_name = 'policy_impacts') AS is_older
FROM warehouse_info
