-- One row per country and year that has results: its banks, their size, dates and files. A bank
-- without accounts counts with its leverage exposure.
WITH statements AS (
    SELECT
        country, year, closing_date, source_file, true AS is_counted, total_assets_m AS assets_m,
        false AS is_exposure
    FROM filings
    UNION ALL
    SELECT
        country, year, closing_date, source_file, accounts.bank_id IS NULL AS is_counted,
        if(is_counted AND status <> 'mixed_scale', leverage_exposure_m, NULL), is_counted
    FROM key_metrics
    LEFT JOIN (SELECT bank_id, year FROM filings) AS accounts USING (bank_id, year)
),

banks AS (
    SELECT
        country,
        year,
        count_if(is_counted) AS bank_count,
        sum(assets_m) AS assets_m,
        bool_or(is_exposure AND assets_m IS NOT NULL) AS has_exposure,
        min(closing_date) AS first_date,
        max(closing_date) AS last_date,
        list(DISTINCT source_file) AS source_files
    FROM statements
    GROUP BY ALL
)

SELECT
    banks.* RENAME (country AS area),
    is_headline_year,
    coalesce(is_thin_sample, banks.bank_count < 3) AS is_thin_sample,
    year > max(year) FILTER (is_headline_year) OVER (PARTITION BY country) AS is_partial
FROM banks
JOIN country_summary USING (country, year)
ORDER BY year DESC, country
