-- One row per bank, in one year of each country.
SELECT
    bank.country,
    year AS "Year",
    bank_id AS "Bank",
    bank_name AS "Name",
    total_assets_m AS "Amounts ({currency} m): Total assets",
    stable_funding_shortfall_m AS "Amounts ({currency} m): Stable funding missing",
    100 * reported_nsfr AS "NSFR (%): Reported",
    100 * if(nsfr_source IS NULL, nsfr, estimated_nsfr) AS "NSFR (%): Estimated",
    100 * nsfr AS "NSFR (%): Used",
    100 * nsfr_p05 AS "NSFR (%): Low end of its 90% range",
    100 * nsfr_p95 AS "NSFR (%): High end of its 90% range",
    status
FROM bank_nsfr AS bank
SEMI JOIN (FROM chosen WHERE lists_banks) USING (scenario, country, year)
LEFT JOIN (SELECT bank_id, year, bank_name FROM shortfall_inputs) USING (bank_id, year)
ORDER BY ALL
