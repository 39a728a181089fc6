-- One row per country and year that has accounts, key-metrics reports or both.
WITH shortfalls AS (
    SELECT * FROM country_shortfalls WHERE thresholds = 'basel3'
),

-- The headline year is that of the country's accounts. Where it has none, or they are of under half
-- as many banks, it is the latest year with at least half the banks of the year before.
years AS (
    SELECT
        country,
        year,
        is_headline_year AS is_headline_of_accounts,
        shortfalls.bank_count + left_out_count AS banks,
        2 * banks >= lag(banks, 1, 0) OVER (PARTITION BY country ORDER BY year) AS is_full
    FROM shortfalls
    LEFT JOIN representative_banks USING (country, year)
),

headlines AS (
    SELECT
        country,
        if(
            2 * max(banks) FILTER (is_headline_of_accounts) >= arg_max(banks, year) FILTER (is_full),
            max(year) FILTER (is_headline_of_accounts),
            max(year) FILTER (is_full)
        ) AS headline_year
    FROM years
    GROUP BY country
)

SELECT
    country,
    year,
    year = headline_year AS is_headline_year,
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
    shortfalls.uncertain_bank_count,
    shortfalls.below_minimum_count,
    shortfalls.in_buffer_count,
    shortfalls.estimated_short_count,
    shortfalls.meeting_count,
    shortfalls.left_out_count,
    shortfalls.no_own_requirement_assets_share,
    funding.nsfr_bank_count,
    shortfalls.is_thin_sample
FROM representative_banks AS bank
LEFT JOIN (SELECT * FROM nim_impacts WHERE scenario = 'basel3') AS margin USING (country, year)
LEFT JOIN (
    SELECT * FROM spread_mappings WHERE scenario = 'basel3' AND capital_increase_pp = 1
) AS spread USING (country, year)
FULL JOIN shortfalls USING (country, year)
LEFT JOIN (SELECT * FROM nsfr_estimates WHERE scenario = 'basel3') AS funding USING (country, year)
LEFT JOIN headlines USING (country)
ORDER BY country, year
