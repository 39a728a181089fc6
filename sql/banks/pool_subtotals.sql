-- Grain: country, year and pool of banks that report alike, within one batch of banks.
SELECT country, year, details, band, reports_nsfr, sum(COLUMNS('_m$'))
FROM batch
GROUP BY country, year, details, band, reports_nsfr
