-- Grain: country, and ALL. Plain means of years, and then of countries (King 2010).
-- An item is taken over the years, and then the countries, that have it.
WITH countries AS (
    SELECT
        country AS area,
        min(year) AS first_year,
        max(year) AS last_year,
        round(avg(bank_count))::BIGINT AS bank_count,
        avg(total_assets_m) AS total_assets_m,
        avg(COLUMNS('_pct$')),
        bool_or(taxes_assumed) AS taxes_assumed,
        bool_or(missing_component) AS missing_component
    FROM (SELECT COLUMNS(lambda name: NOT name LIKE '%roe_pct') FROM yearly_banks)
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
        avg(COLUMNS('_pct$')),
        bool_or(taxes_assumed) AS taxes_assumed,
        bool_or(missing_component) AS missing_component
    FROM countries
    HAVING count(*) > 0
),

sides AS (
    SELECT
        *,
        list_value(*COLUMNS(getvariable('named_assets'))) AS named_assets,
        list_value(*COLUMNS(getvariable('named_funding'))) AS named_funding
    FROM (FROM countries UNION ALL BY NAME FROM all_countries)
)

SELECT
    * REPLACE (
        residual_pct(named_assets, other_assets_pct IS NOT NULL) AS other_assets_pct,
        residual_pct(named_funding, other_liabilities_pct IS NOT NULL)
            AS other_liabilities_pct
    ),
    return_on_equity(roe_income_pct, roe_equity_pct) AS roe_pct,
    return_on_equity(roe_pre_tax_income_pct, roe_equity_pct) AS pre_tax_roe_pct,
    roe_pct AS long_run_roe_pct,
    pre_tax_roe_pct AS long_run_pre_tax_roe_pct,
    bank_status(
        roe_pct, long_run_roe_pct, rwa_pct, taxes_assumed,
        roe_equity_pct, net_income_coverage_pct, equity_coverage_pct
    ) AS status
FROM sides
ORDER BY area;
