-- One row per country, year and result: the middle 90% of its draws under the default scenario.
SELECT country, year, metric, p05, p95, main_driver
FROM uncertainty
WHERE
    scenario = 'basel3'
    AND metric IN ('nsfr', 'capital_cost_bp')
    AND p05 < p95
    AND year BETWEEN $first_year AND $last_year
