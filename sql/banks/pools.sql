-- Grain: country, year and pool of banks that report alike. `batch` holds banks or such sums.
SELECT country, year, details, band, reports_nsfr, sum(COLUMNS('_m$'))
FROM batch
GROUP BY country, year, details, band, reports_nsfr
ORDER BY country, year, details, band, reports_nsfr
