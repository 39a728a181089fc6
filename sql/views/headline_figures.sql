-- What the history keeps of a refresh: one row per country, year, figure and the scenario or
-- thresholds that it depends on. UNPIVOT leaves out the figures that are NULL.
WITH wide AS (
    SELECT
        country, year, bank_count, total_assets_m, net_loans_pct, deposits_pct, equity_pct,
        rwa_pct, roe_pct
    FROM representative_banks

    UNION ALL BY NAME
    SELECT country, year, scenario, nsfr FROM nsfr_estimates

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
        cost_m, cost_to_exposure_bp, noncompliant_without_lcr_proxy_count, cost_without_lcr_proxy_m
    FROM country_shortfalls
)

SELECT country, year, measure, scenario, thresholds, measured_value
FROM wide
UNPIVOT (measured_value FOR measure IN (COLUMNS(* EXCLUDE (country, year, scenario, thresholds))))
ORDER BY ALL
