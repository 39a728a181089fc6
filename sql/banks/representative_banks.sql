-- Grain: country and year.
-- The headline skips a year that is still coming in: one with under half the banks of the last.
WITH countries AS (
    SELECT
        *,
        2 * bank_count >= lag(bank_count, 1, 0) OVER (PARTITION BY country ORDER BY year)
            AS is_complete
    FROM yearly_banks
    WHERE group_kind = 'country'
)

SELECT
    *,
    year = max(year) FILTER (is_complete) OVER (PARTITION BY country) AS is_headline_year
FROM countries
ORDER BY country, year;
