-- Grain: country, year and group of banks, where the whole country is one of the groups.
-- Each item is its sum over the banks that report it, over their total assets (King 2013).
CREATE TEMP TABLE yearly_banks AS
WITH memberships AS (
    SELECT
        unnest(['country', 'peer_group', 'size_class']) AS group_kind,
        unnest([country, peer_group, size_class]) AS bank_group,
        *
    FROM subtotals
),

shares AS (
    SELECT
        country,
        year,
        group_kind,
        bank_group,
        sum(bank_count)::BIGINT AS bank_count,
        bool_or(missing_component) AS missing_component,
        sum(total_assets_m) AS total_assets_m,
        100 * sum(struct_extract(COLUMNS(getvariable('amounts')), 'amount'))
            / sum(struct_extract(COLUMNS(getvariable('amounts')), 'assets')) AS '\1_pct',
        percent_of(
            sum(struct_extract(COLUMNS(getvariable('amounts')), 'assets')), sum(total_assets_m)
        ) AS '\1_coverage_pct',
        if(
            is_covered(percent_of(sum(roe_assets_m), sum(total_assets_m))),
            100 * sum(COLUMNS('^(roe_income|roe_equity)_m$')) / sum(roe_assets_m),
            NULL
        ) AS '\1_pct'
    FROM memberships
    GROUP BY country, year, group_kind, bank_group
),

sides AS (
    SELECT
        *,
        list_value(*COLUMNS(getvariable('named_assets'))) AS named_assets,
        list_value(*COLUMNS(getvariable('named_funding'))) AS named_funding
    FROM shares
),

completed AS (
    SELECT
        * REPLACE (
            residual_pct(named_assets, is_covered(other_assets_coverage_pct)) AS other_assets_pct,
            residual_pct(named_funding, is_covered(other_liabilities_coverage_pct))
                AS other_liabilities_pct
        ),
        taxes_pct IS NULL AND net_income_pct IS NOT NULL AS taxes_assumed,
        before_tax(net_income_pct, taxes_pct) AS pre_tax_income_pct,
        before_tax(roe_income_pct, taxes_pct) AS roe_pre_tax_income_pct
    FROM sides
),

long_run_returns AS (
    SELECT
        country,
        group_kind,
        bank_group,
        return_on_equity(avg(roe_income_pct), avg(roe_equity_pct)) AS long_run_roe_pct,
        return_on_equity(avg(roe_pre_tax_income_pct), avg(roe_equity_pct)) AS long_run_pre_tax_roe_pct
    FROM completed
    WHERE in_long_run(year)
    GROUP BY country, group_kind, bank_group
)

SELECT
    *,
    return_on_equity(roe_income_pct, roe_equity_pct) AS roe_pct,
    return_on_equity(roe_pre_tax_income_pct, roe_equity_pct) AS pre_tax_roe_pct,
    bank_status(
        roe_pct, long_run_roe_pct, rwa_pct, taxes_assumed,
        roe_equity_pct, net_income_coverage_pct, equity_coverage_pct
    ) AS status
FROM completed
LEFT JOIN long_run_returns USING (country, group_kind, bank_group);
