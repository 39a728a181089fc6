-- One row per scenario, country, year and step of capital, where the NSFR adds to the spread.
SELECT
    scenario AS choice,
    country,
    year,
    capital_increase_pp,
    capital_cost_bp,
    capital_cost_bp + nsfr_cost_bp AS with_nsfr_bp,
    capital_cost_bp + nsfr_cost_with_rwa_relief_bp AS with_relief_bp
FROM spread_mappings
WHERE capital_cost_bp IS NOT NULL AND year BETWEEN $first_year AND $last_year
QUALIFY max(abs(nsfr_cost_bp)) OVER (PARTITION BY scenario, country, year) >= 1
ORDER BY capital_increase_pp
