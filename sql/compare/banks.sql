-- One row per bank and year of one warehouse, whether it has accounts, key metrics or both.
CREATE TEMP TABLE {{ side }}_banks AS
SELECT
    bank_id,
    year,
    coalesce(accounts.bank_name, reports.bank_name) AS bank_name,
    coalesce(accounts.country, reports.country) AS country,
    coalesce(accounts.closing_date, reports.closing_date) AS closing_date,
    accounts.total_assets_m,
    coalesce(accounts.total_assets_m, reports.leverage_exposure_m, reports.rwa_m) AS size_m
FROM {{ side }}.filings AS accounts
FULL JOIN {{ side }}.key_metrics AS reports USING (bank_id, year)
