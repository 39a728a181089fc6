-- What the history keeps of a refresh: one row per country, year, figure and the scenario or
-- thresholds that it depends on. UNPIVOT leaves out the figures that are NULL.
WITH wide AS (
    SELECT
        country, year, bank_count, total_assets_m, net_loans_pct, deposits_pct, equity_pct,
        rwa_pct, roe_pct
    FROM representative_banks

    UNION ALL BY NAME
    SELECT
        country, year, scenario, nsfr, estimated_nsfr, nsfr_p05, nsfr_p95, reported_share,
        nsfr_bank_count
    FROM nsfr_estimates

    UNION ALL BY NAME
    SELECT country, year, scenario, nim_change_bp FROM nim_impacts

    UNION ALL BY NAME
    SELECT country, year, scenario, capital_cost_bp, nsfr_cost_bp, nsfr_cost_with_rwa_relief_bp
    FROM spread_mappings
    WHERE capital_increase_pp = 1

    UNION ALL BY NAME
    SELECT
        country, year, thresholds, bank_count AS shortfall_bank_count, noncompliant_count,
        cet1_ratio_before_pct, leverage_ratio_before_pct, lcr_before_pct, nsfr_before_pct,
        cost_m, cost_to_exposure_bp, noncompliant_without_lcr_proxy_count, cost_without_lcr_proxy_m,
        failing_bank_count, uncertain_bank_count, below_minimum_count, in_buffer_count,
        estimated_short_count, meeting_count, left_out_count, no_own_requirement_assets_share
    FROM country_shortfalls

    UNION ALL BY NAME
    SELECT
        country, year, policy, affected_bank_count, capital_change_m, borrower_cost_m, spread_bp,
        economy_spread_bp, loan_change_pct, gdp_cost_pct, gdp_benefit_pct, net_benefit_pct
    FROM policy_impacts
    WHERE status <> 'no_banks_affected'
)

SELECT
    country,
    year,
    -- The policy is part of the measure, so that the key tells two policies' figures apart.
    coalesce('policies.' || policy || '.' || figure, figure) AS measure,
    scenario,
    thresholds,
    measured_value,
    policy
FROM wide
UNPIVOT (
    measured_value FOR figure IN (COLUMNS(* EXCLUDE (country, year, scenario, thresholds, policy)))
)
ORDER BY ALL
