-- One row per country, year and step of capital.
SELECT
    country,
    year AS "Year",
    capital_increase_pp AS "Rise in capital ratio (points)",
    capital_cost_bp AS "Capital (bp): (A)",
    nsfr_cost_bp AS "RWA unchanged (bp): NSFR (B)",
    capital_cost_bp + nsfr_cost_bp AS "RWA unchanged (bp): A + B",
    nsfr_cost_with_rwa_relief_bp AS "With RWA relief (bp): NSFR (C)",
    capital_cost_bp + nsfr_cost_with_rwa_relief_bp AS "With RWA relief (bp): A + C",
    rwa_change_cost_bp + fiscal_cost_bp AS "Whole scenario (bp): RWA change, levy and tax (D)",
    spread_increase_bp AS "Whole scenario (bp): Part of A + B + D passed on",
    status
FROM spread_mappings
SEMI JOIN chosen USING (scenario, country, year)
ORDER BY ALL
