-- One row per country and year.
SELECT
    country,
    year AS "Year",
    100 * funding.nsfr AS "NSFR (%): Before",
    100 * nsfr_p05 AS "NSFR (%): Low end of its 90% range",
    100 * nsfr_p95 AS "NSFR (%): High end of its 90% range",
    100 * funding.target_nsfr AS "NSFR (%): Target",
    100 * nullif(gap, 0) AS "NSFR (%): Gap if below",
    100 * nsfr_after AS "NSFR (%): After",
    100 * reported_share AS "Assets (%): With a reported NSFR",
    nim_before_pct AS "Net interest margin (%): Before",
    nim_after_pct AS "Net interest margin (%): After",
    nim_change_bp AS "Change in the margin (bp): All countries",
    if(gap > 0, nim_change_bp, NULL) AS "Change in the margin (bp): Those below the target",
    liquid_assets_before_pct AS "Liquid assets (% of initial assets): Before",
    liquid_assets_after_pct AS "Liquid assets (% of initial assets): After",
    liquid_assets_after_pct - liquid_assets_before_pct
        AS "Liquid assets (% of initial assets): Change",
    coalesce(margin.status, funding.status) AS status
FROM nsfr_estimates AS funding
LEFT JOIN nim_impacts AS margin USING (scenario, country, year)
SEMI JOIN chosen USING (scenario, country, year)
ORDER BY ALL
