-- One row per bank, in one year of each country, ranked from the least headroom up. A bank that is not
-- subject to the rule has none.
SELECT
    bank.country,
    year AS "Year",
    row_number() OVER (ORDER BY bank.status = 'not_subject', bank.nsfr NULLS LAST, bank_id) AS "Rank",
    bank_id AS "Bank",
    bank_name AS "Name",
    if(bank.status = 'not_subject', NULL, 100 * (bank.nsfr - target_nsfr))
        AS "Headroom (points): Over the target",
    bank.total_assets_m AS "Amounts ({currency} m): Total assets",
    bank.stable_funding_shortfall_m AS "Amounts ({currency} m): Stable funding missing",
    100 * bank.reported_nsfr AS "NSFR (%): Reported",
    100 * if(nsfr_source IS NULL, bank.nsfr, bank.estimated_nsfr) AS "NSFR (%): Estimated",
    100 * bank.nsfr AS "NSFR (%): Used",
    100 * bank.nsfr_p05 AS "NSFR (%): Low end of its 90% range",
    100 * bank.nsfr_p95 AS "NSFR (%): High end of its 90% range",
    if(
        verdict = 'misses' AND nsfr_source IS DISTINCT FROM 'reported', 'estimated short', verdict
    ) AS "Verdict: Against the target",
    bank.status
FROM bank_nsfr AS bank
SEMI JOIN (FROM chosen WHERE lists_banks) USING (scenario, country, year)
LEFT JOIN (SELECT scenario, country, year, target_nsfr FROM nsfr_estimates)
    USING (scenario, country, year)
LEFT JOIN (SELECT bank_id, year, bank_name FROM shortfall_inputs) USING (bank_id, year)
ORDER BY "Rank"
