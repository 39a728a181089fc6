-- One row per country, year and lever.
SELECT
    country,
    year AS "Year",
    lever AS item,
    moved_pct AS "Amount moved (% of initial assets): {item}",
    100 * nsfr_gain AS "Gain in the NSFR (points): {item}",
    cost_of_assets_bp AS "Yearly cost (bp of initial assets): {item}",
    status
FROM nsfr_adjustments
SEMI JOIN chosen USING (scenario, country, year)
ORDER BY country, year, step
