-- One row per country and year of the workbook, with the scenario and thresholds that it is for.
-- Without a year: each country's headline year, or every year if there is one country.
CREATE OR REPLACE TEMP TABLE chosen AS
SELECT
    country,
    year,
    $scenario AS scenario,
    $thresholds AS thresholds,
    $year::BIGINT AS asked_year,
    coalesce(year = $year, is_headline_year) AS lists_banks
FROM country_summary
WHERE coalesce(
    year = $year, is_headline_year OR (SELECT count(DISTINCT country) = 1 FROM country_summary)
)
