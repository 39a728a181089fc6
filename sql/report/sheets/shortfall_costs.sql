-- One row per country and year.
SELECT
    country,
    year AS "Year",
    isolated_cost_m AS "Isolated shortfalls ({currency} m): As they are, unbalanced",
    balanced_isolated_cost_m AS "Isolated shortfalls ({currency} m): In a balanced portfolio",
    cost_m AS "Integrated shortfall ({currency} m): Compliance portfolio",
    if(hqla_estimated_share > 0, cost_without_lcr_proxy_m, NULL)
        AS "Integrated shortfall ({currency} m): Without the LCR proxy",
    cost_to_exposure_bp AS "Relative cost: Over leverage exposure (bp)",
    100 * estimated_cost_share AS "Relative cost: Part that rests on estimated ratios (%)",
    cet1_ratio_before_pct AS "Ratios before (%): CET1 ratio",
    tier1_ratio_before_pct AS "Ratios before (%): Tier 1 ratio",
    total_capital_ratio_before_pct AS "Ratios before (%): Total capital ratio",
    leverage_ratio_before_pct AS "Ratios before (%): Leverage ratio",
    lcr_before_pct AS "Ratios before (%): LCR",
    nsfr_before_pct AS "Ratios before (%): NSFR",
    cet1_ratio_after_pct AS "Ratios after (%): CET1 ratio",
    tier1_ratio_after_pct AS "Ratios after (%): Tier 1 ratio",
    total_capital_ratio_after_pct AS "Ratios after (%): Total capital ratio",
    leverage_ratio_after_pct AS "Ratios after (%): Leverage ratio",
    lcr_after_pct AS "Ratios after (%): LCR",
    nsfr_after_pct AS "Ratios after (%): NSFR",
    status
FROM country_shortfalls
SEMI JOIN chosen USING (thresholds, country, year)
ORDER BY ALL
