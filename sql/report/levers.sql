-- One row per scenario, country, year and lever that is pulled, in the order of pulling.
SELECT scenario AS choice, country, year, lever, 100 * nsfr_gain AS gain_pp, cost_of_assets_bp
FROM nsfr_adjustments
WHERE moved_pct > 0 AND year BETWEEN $first_year AND $last_year
ORDER BY step
