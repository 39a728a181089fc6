-- Grain: scenario and country, and ALL, over the bank-years with both an estimate and a report.
SELECT
    scenario,
    coalesce(country, 'ALL') AS area,
    count(*) AS bank_count,
    100 * median(nsfr_error) AS median_error_pp,
    100 * median(abs(nsfr_error)) AS median_absolute_error_pp,
    count(*) FILTER (estimated_nsfr < 1 AND reported_nsfr >= 1) AS wrongly_under_100_count
FROM batch
GROUP BY scenario, ROLLUP (country)
ORDER BY scenario, area
