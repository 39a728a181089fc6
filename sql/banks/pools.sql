-- Grain: country, year and pool of banks that report alike.
SELECT country, year, details, band, reports_nsfr, sum(COLUMNS('_m$'))
FROM pool_subtotals
GROUP BY country, year, details, band, reports_nsfr
ORDER BY country, year, details, band, reports_nsfr
