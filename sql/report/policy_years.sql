-- One row per policy, country or region, and year up to its latest full one.
SELECT
    policy, coalesce(country, region) AS area, year, status, is_thin_sample,
    capital_change_m, required_tier1_change_m, borrower_cost_m,
    capital_ratio_before_pct, cet1_requirement_before_pct, spread_bp, spread_p10_bp, spread_p90_bp
FROM (FROM policy_impacts UNION ALL BY NAME FROM region_policy_impacts)
QUALIFY year <= max(year) FILTER (is_headline_year) OVER (PARTITION BY policy, area)
