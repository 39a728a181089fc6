-- Grain: country, year, peer group, size class and bank type. The only pass over the filings.
-- Each item is kept beside the assets of the banks that report it.
CREATE TEMP TABLE subtotals AS
SELECT
    country,
    year,
    peer_group,
    size_class,
    bank_type,
    count(*) AS bank_count,
    bool_or(missing_component) AS missing_component,
    sum(total_assets_m) AS total_assets_m,
    {
        amount: sum(COLUMNS(getvariable('amounts'))),
        assets: sum(if(COLUMNS(getvariable('amounts')) IS NULL, NULL, total_assets_m))
    } AS '\1_m',
    -- A return needs income and equity of the same banks.
    sum(if(equity_m IS NULL, NULL, net_income_m)) AS roe_income_m,
    sum(if(net_income_m IS NULL, NULL, equity_m)) AS roe_equity_m,
    sum(if(net_income_m + equity_m IS NULL, NULL, total_assets_m)) AS roe_assets_m
FROM (
    SELECT * REPLACE (aggregation_rwa_m AS rwa_m)
    FROM read_parquet(getvariable('filings'), hive_partitioning = false)
)
GROUP BY country, year, peer_group, size_class, bank_type;
