-- What the latest refresh lost of the one before: a row each for countries, banks and bank-years.
-- The history holds counts and not names, so a country's banks are those of its fullest year.
-- Gains in one country do not make up for losses in another.
WITH years AS (
    SELECT
        refresh_id = latest_id AS is_latest, country, max(measured_value)::BIGINT AS banks
    FROM refresh_results, (SELECT refresh_id AS latest_id FROM warehouse_info)
    WHERE refresh_id >= latest_id - 1 AND measure IN ('bank_count', 'shortfall_bank_count')
    GROUP BY is_latest, country, year
),

countries AS (
    SELECT
        country,
        max(banks) FILTER (NOT is_latest) AS banks_before,
        coalesce(max(banks) FILTER (is_latest), 0) AS banks_now,
        sum(banks) FILTER (NOT is_latest) AS bank_years_before,
        coalesce(sum(banks) FILTER (is_latest), 0) AS bank_years_now
    FROM years
    GROUP BY country
    HAVING banks_before > 0
)

SELECT
    unnest(['countries', 'banks', 'bank-years']) AS what,
    unnest([
        count(*) FILTER (banks_now = 0),
        sum(greatest(banks_before - banks_now, 0)),
        sum(greatest(bank_years_before - bank_years_now, 0))
    ]) AS lost_count,
    unnest([count(*), sum(banks_before), sum(bank_years_before)]) AS count_before,
    unnest([string_agg(country, ', ' ORDER BY country) FILTER (banks_now = 0)]) AS names
FROM countries
