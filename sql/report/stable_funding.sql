-- One row per scenario, country and year, of every year. Ratios are in per cent, and spreads are
-- those of one more point of capital. The reported share is of the assets that have an NSFR.
SELECT
    scenario AS choice,
    country,
    year,
    100 * funding.nsfr AS nsfr_pct,
    100 * funding.nsfr_p05 AS nsfr_p05_pct,
    100 * funding.nsfr_p95 AS nsfr_p95_pct,
    100 * funding.target_nsfr AS target_pct,
    coalesce(100 * reported_share / nullif(coverage_pct, 0), 0) AS reported_share,
    funding.coverage_pct,
    funding.eu_shares_applied,
    funding.status AS nsfr_status,
    banks.bank_count,
    banks.failing_bank_count,
    banks.uncertain_bank_count,
    banks.banks_below_target_pct,
    banks.stable_funding_shortfall_m,
    100 * banks.nsfr_p25 AS banks_p25_pct,
    100 * banks.nsfr_p50 AS banks_median_pct,
    100 * banks.nsfr_p75 AS banks_p75_pct,
    100 * margin.nsfr_after AS nsfr_after_pct,
    margin.nim_before_pct,
    margin.nim_after_pct,
    margin.nim_change_bp,
    margin.status AS nim_status,
    spread.capital_cost_bp,
    spread.nsfr_cost_bp,
    spread.nsfr_cost_with_rwa_relief_bp,
    spread.rwa_change_cost_bp + spread.fiscal_cost_bp AS other_cost_bp,
    spread.total_cost_bp,
    spread.spread_increase_bp,
    spread.status AS spread_status
FROM nsfr_estimates AS funding
LEFT JOIN nsfr_distribution AS banks USING (scenario, country, year)
LEFT JOIN nim_impacts AS margin USING (scenario, country, year)
LEFT JOIN (FROM spread_mappings WHERE capital_increase_pp = 1) AS spread
    USING (scenario, country, year)
ORDER BY year
