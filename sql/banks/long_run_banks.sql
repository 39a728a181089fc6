-- Grain: country, and ALL. Plain means of years, and then of countries (King 2010).
-- A balance-sheet item that a year lacks is in that year's residual, so it counts as zero.
WITH countries AS (
    SELECT
        country AS area,
        min(year) AS first_year,
        max(year) AS last_year,
        round(avg(bank_count))::BIGINT AS bank_count,
        avg(total_assets_m) AS total_assets_m,
        sum(COLUMNS(getvariable('balance_sheet_shares'))) / count(*) AS '\1_pct',
        avg(COLUMNS(getvariable('other_shares'))) AS '\1_pct',
        avg(COLUMNS('^(rwa|rwa_coverage|pre_tax_income)_pct$')) AS '\1_pct',
        bool_or(taxes_assumed) AS taxes_assumed,
        bool_or(missing_component) AS missing_component
    FROM yearly_banks
    WHERE group_kind = 'country' AND in_long_run(year)
    GROUP BY country
),

all_countries AS (
    SELECT
        'ALL' AS area,
        min(first_year) AS first_year,
        max(last_year) AS last_year,
        sum(bank_count)::BIGINT AS bank_count,
        sum(total_assets_m) AS total_assets_m,
        sum(COLUMNS(getvariable('balance_sheet_shares'))) / count(*) AS '\1_pct',
        avg(COLUMNS(getvariable('other_shares'))) AS '\1_pct',
        avg(COLUMNS('^(rwa|rwa_coverage|pre_tax_income)_pct$')) AS '\1_pct',
        bool_or(taxes_assumed) AS taxes_assumed,
        bool_or(missing_component) AS missing_component
    FROM countries
    HAVING count(*) > 0
)

SELECT
    *,
    return_on_equity(net_income_pct, equity_pct) AS roe_pct,
    return_on_equity(pre_tax_income_pct, equity_pct) AS pre_tax_roe_pct,
    roe_pct AS long_run_roe_pct,
    pre_tax_roe_pct AS long_run_pre_tax_roe_pct,
    bank_status(roe_pct, long_run_roe_pct, rwa_pct, taxes_assumed) AS status
FROM (FROM countries UNION ALL BY NAME FROM all_countries)
ORDER BY area;
