-- One row per scenario, country and year. Ratios are in per cent, and the spread is that beside one
-- more point of capital. The reported share is of the assets that have an NSFR.
SELECT
    scenario AS choice,
    country AS area,
    year,
    100 * funding.nsfr AS nsfr_pct,
    100 * funding.nsfr_p05 AS nsfr_p05_pct,
    100 * funding.nsfr_p95 AS nsfr_p95_pct,
    100 * funding.target_nsfr AS target_pct,
    coalesce(100 * reported_share / nullif(coverage_pct, 0), 0) AS reported_share,
    funding.coverage_pct,
    funding.eu_shares_applied,
    funding.status AS nsfr_status,
    margin.nim_before_pct,
    margin.nim_after_pct,
    margin.nim_change_bp,
    margin.status AS nim_status,
    spread.nsfr_cost_bp
FROM nsfr_estimates AS funding
LEFT JOIN nim_impacts AS margin USING (scenario, country, year)
LEFT JOIN (FROM spread_mappings WHERE capital_increase_pp = 1) AS spread
    USING (scenario, country, year)
WHERE list_contains($years, year)
