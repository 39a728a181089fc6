-- Grain: policy, area, year and size class, from one row per policy, area and cell. An area is a
-- country or a region, and the size class is NULL for the whole of it. NaN makes a sum NaN.
SELECT
    policy,
    area,
    year,
    size_class,
    sum(COLUMNS('_m$')),
    sum(COLUMNS('_count$'))::BIGINT,
    bit_or(lacking) AS lacking,
    bool_or(has_floor_data AND affected_bank_count > 0) AS has_floor_data,
    CASE
        WHEN min(equity_premium) = max(equity_premium) THEN min(equity_premium)
        WHEN sum(rwa_m) > 0 THEN sum(equity_premium * rwa_m) / sum(rwa_m)
        ELSE avg(equity_premium)
    END AS equity_premium,
    CASE
        WHEN min(cost_basis) = max(cost_basis) THEN min(cost_basis)
        WHEN bool_or(cost_basis = 'assumed') THEN 'partly_assumed'
        WHEN count(cost_basis) > 0 THEN 'mixed'
    END AS cost_basis,
    min(why_no_premium) FILTER (isnan(equity_premium)) AS why_no_premium,
    min(equity_premium) < 0 AS roe_below_debt_cost,
    bool_or(premium_from_settings) AS premium_from_settings,
    bool_or(taxes_assumed) AS taxes_assumed,
    min(pass_through_share) AS pass_through_share
FROM rows
GROUP BY policy, area, year, size_class
ORDER BY policy, area, year, size_class
