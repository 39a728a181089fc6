-- One row per country and year that has results, with its banks and their closing dates.
WITH statements AS (
    SELECT country, year, bank_id, closing_date FROM filings
    UNION ALL
    SELECT country, year, bank_id, closing_date FROM key_metrics
),

banks AS (
    SELECT
        country,
        year,
        count(DISTINCT bank_id) AS bank_count,
        min(closing_date) AS first_date,
        max(closing_date) AS last_date
    FROM statements
    GROUP BY ALL
)

SELECT
    banks.*,
    is_headline_year,
    year > max(year) FILTER (is_headline_year) OVER (PARTITION BY country) AS is_partial
FROM banks
JOIN country_summary USING (country, year)
ORDER BY year DESC, country
