-- Grain: country, year and group of banks, where the whole country is one of the groups.
-- Each item is its sum over the banks, divided by the sum of their total assets (King 2013).
CREATE TABLE yearly_banks AS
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
        100 * sum(COLUMNS(getvariable('balance_sheet_amounts'))) / sum(total_assets_m) AS '\1_pct',
        100 * sum(struct_extract(COLUMNS(getvariable('other_amounts')), 'amount'))
            / sum(struct_extract(COLUMNS(getvariable('other_amounts')), 'assets')) AS '\1_pct',
        100 * sum(rwa_m) / sum(assets_with_rwa_m) AS rwa_pct,
        100 * (coalesce(sum(assets_with_rwa_m), 0) / sum(total_assets_m)) AS rwa_coverage_pct
    FROM memberships
    GROUP BY country, year, group_kind, bank_group
),

before_tax AS (
    SELECT
        *,
        taxes_pct IS NULL AS taxes_assumed,
        coalesce(net_income_pct + taxes_pct, net_income_pct / (1 - getvariable('tax_rate')))
            AS pre_tax_income_pct
    FROM shares
),

long_run_returns AS (
    SELECT
        country,
        group_kind,
        bank_group,
        return_on_equity(avg(net_income_pct), avg(equity_pct)) AS long_run_roe_pct,
        return_on_equity(avg(pre_tax_income_pct), avg(equity_pct)) AS long_run_pre_tax_roe_pct
    FROM before_tax
    WHERE in_long_run(year)
    GROUP BY country, group_kind, bank_group
)

SELECT
    *,
    return_on_equity(net_income_pct, equity_pct) AS roe_pct,
    return_on_equity(pre_tax_income_pct, equity_pct) AS pre_tax_roe_pct,
    bank_status(roe_pct, long_run_roe_pct, rwa_pct, taxes_assumed) AS status
FROM before_tax
LEFT JOIN long_run_returns USING (country, group_kind, bank_group);
