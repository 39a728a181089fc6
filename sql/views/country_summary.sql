-- One row per country and year that has accounts, key-metrics reports or both.
WITH shortfalls AS (
    SELECT * FROM country_shortfalls WHERE thresholds = 'basel3'
),

-- Where there are no accounts, the rule of representative_banks is applied to the reports.
report_years AS (
    SELECT
        country,
        year,
        bank_count + left_out_count AS reports,
        lag(bank_count + left_out_count, 1, 0) OVER (PARTITION BY country ORDER BY year)
            AS reports_before
    FROM shortfalls
    WHERE country NOT IN (SELECT country FROM representative_banks)
),

report_headlines AS (
    SELECT country, max(year) AS headline_year
    FROM report_years
    WHERE 2 * reports >= reports_before
    GROUP BY country
)

SELECT
    country,
    year,
    coalesce(bank.is_headline_year, year = headline_year, false) AS is_headline_year,
    bank.bank_count,
    bank.total_assets_m,
    bank.net_loans_pct,
    bank.deposits_pct,
    bank.equity_pct,
    bank.rwa_pct,
    bank.roe_pct,
    funding.nsfr,
    margin.nim_change_bp,
    spread.capital_cost_bp,
    spread.nsfr_cost_bp,
    spread.nsfr_cost_with_rwa_relief_bp,
    shortfalls.bank_count AS shortfall_bank_count,
    shortfalls.noncompliant_count,
    shortfalls.cet1_ratio_before_pct,
    shortfalls.leverage_ratio_before_pct,
    shortfalls.lcr_before_pct,
    shortfalls.nsfr_before_pct,
    shortfalls.cost_m,
    shortfalls.cost_to_exposure_bp,
    shortfalls.noncompliant_without_lcr_proxy_count,
    shortfalls.cost_without_lcr_proxy_m,
    coalesce(nullif(concat_ws(
        '; ',
        CASE WHEN bank.status IS NULL THEN 'no_accounts' END,
        'representative_banks: ' || nullif(bank.status, 'ok'),
        'nsfr_estimates: ' || nullif(funding.status, 'ok'),
        'nim_impacts: ' || nullif(margin.status, 'ok'),
        'spread_mappings: ' || nullif(spread.status, 'ok'),
        'country_shortfalls: ' || nullif(shortfalls.status, 'ok')
    ), ''), 'ok') AS status,
    funding.estimated_nsfr,
    funding.nsfr_p05,
    funding.nsfr_p95,
    funding.reported_share,
    shortfalls.failing_bank_count,
    shortfalls.uncertain_bank_count
FROM representative_banks AS bank
LEFT JOIN (SELECT * FROM nim_impacts WHERE scenario = 'basel3') AS margin USING (country, year)
LEFT JOIN (
    SELECT * FROM spread_mappings WHERE scenario = 'basel3' AND capital_increase_pp = 1
) AS spread USING (country, year)
FULL JOIN shortfalls USING (country, year)
LEFT JOIN (SELECT * FROM nsfr_estimates WHERE scenario = 'basel3') AS funding USING (country, year)
LEFT JOIN report_headlines USING (country)
ORDER BY country, year
