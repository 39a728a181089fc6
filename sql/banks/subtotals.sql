-- Grain: country, year, peer group, size class and bank type. The only pass over the filings.
-- The variables name the columns: a balance-sheet item that a bank leaves empty is in its residual,
-- while any other item is set against the assets of the banks that report it.
CREATE TABLE subtotals AS
SELECT
    country,
    year,
    peer_group,
    size_class,
    bank_type,
    count(*) AS bank_count,
    bool_or(missing_component) AS missing_component,
    sum(total_assets_m) AS total_assets_m,
    sum(COLUMNS(getvariable('balance_sheet_amounts'))) AS '\1_m',
    {
        amount: sum(COLUMNS(getvariable('other_amounts'))),
        assets: sum(if(COLUMNS(getvariable('other_amounts')) IS NULL, NULL, total_assets_m))
    } AS '\1_m',
    sum(aggregation_rwa_m) AS rwa_m,
    sum(if(aggregation_rwa_m IS NULL, NULL, total_assets_m)) AS assets_with_rwa_m
FROM read_parquet(getvariable('filings'), hive_partitioning = false)
GROUP BY country, year, peer_group, size_class, bank_type;
