-- One row per country, year and ratio: how the banks' ratios are spread, if there are four or more.
SELECT country, year, ratio, ratio_p25_pct, ratio_p75_pct
FROM ratio_distributions
WHERE
    (thresholds, size_class, timing) = ('basel3', 'all', 'before')
    AND bank_count > 3
    AND year BETWEEN $first_year AND $last_year
