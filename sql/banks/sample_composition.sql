-- Grain: country, year and bank type (King 2013, Table 1).
WITH bank_types AS (
    SELECT
        country,
        year,
        bank_type,
        sum(bank_count)::BIGINT AS bank_count,
        sum(total_assets_m) AS total_assets_m
    FROM subtotals
    GROUP BY country, year, bank_type
)

SELECT
    *,
    100 * (bank_count / sum(bank_count) OVER country_year) AS sample_banks_pct,
    100 * (total_assets_m / sum(total_assets_m) OVER country_year) AS sample_assets_pct
FROM bank_types
WINDOW country_year AS (PARTITION BY country, year)
ORDER BY country, year, bank_type;
