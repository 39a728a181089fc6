-- One row per country whose banks have both a reported and an estimated NSFR, and one for ALL.
SELECT area, bank_count, median_error_pp, median_absolute_error_pp
FROM estimate_errors
WHERE scenario = 'basel3' AND bank_count > 0
