-- One row per country and pair of years that are set against each other. A year that only one
-- warehouse has is paired with NULL. A country with no year in both gets its two headline years,
-- and with $latest every country gets those alone.
CREATE TEMP TABLE years AS
WITH headlines AS (
    SELECT country, old.year AS year_before, new.year AS year_after
    FROM (FROM earlier.country_summary WHERE is_headline_year) AS old
    FULL JOIN (FROM later.country_summary WHERE is_headline_year) AS new USING (country)
),

same_years AS (
    SELECT country, old.year AS year_before, new.year AS year_after
    FROM earlier.country_summary AS old
    FULL JOIN later.country_summary AS new USING (country, year)
),

pairs AS (
    SELECT * FROM headlines
    WHERE $latest OR country NOT IN (SELECT country FROM same_years WHERE year_before = year_after)
)

SELECT * FROM pairs
UNION ALL
SELECT * FROM same_years
WHERE NOT $latest AND NOT EXISTS (
    FROM pairs
    WHERE pairs.country = same_years.country
        AND (pairs.year_before = same_years.year_before OR pairs.year_after = same_years.year_after)
)
