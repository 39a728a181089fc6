-- Grain: bank and year, of $table_name. Every year of the banks in $countries that ever report an
-- NSFR, since what a bank reports in one year corrects its estimates in the others.
WITH reporting AS (
    SELECT bank_id FROM key_metrics
    UNION
    SELECT bank_id FROM filings
    WHERE greatest(*COLUMNS('^(nsfr_pct|(available|required)_stable_funding_m)$')) > 0
),

chosen AS (
    SELECT bank_id FROM shortfall_inputs
    SEMI JOIN reporting USING (bank_id)
    SEMI JOIN (SELECT unnest($countries) AS country, unnest($years) AS year) USING (country, year)
)

SELECT COLUMNS(lambda name: list_contains($columns, name))
FROM query_table($table_name)
SEMI JOIN chosen USING (bank_id)
