-- One row for $area, a country or ALL, if its banks have both a reported and an estimated NSFR.
SELECT bank_count, median_absolute_error_pp
FROM estimate_errors
WHERE scenario = 'basel3' AND bank_count > 0 AND area = $area
