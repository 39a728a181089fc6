-- Grain: country and year with accounts.
SELECT country, year, is_headline_year
FROM representative_banks
