-- Grain: threshold set, country, year, size class and case. `batch` has a row for each bank.
SELECT
    thresholds, country, year, size_class, case_number, count(*) AS banks, sum(COLUMNS('_m$'))
FROM batch
GROUP BY thresholds, country, year, size_class, case_number
