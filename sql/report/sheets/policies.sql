-- One row per country or region, year and policy.
WITH impacts AS (
    FROM policy_impacts SEMI JOIN chosen USING (country, year)
    UNION ALL BY NAME
    SELECT * RENAME (region AS country) FROM region_policy_impacts
    WHERE coalesce(year = (SELECT any_value(asked_year) FROM chosen), is_headline_year)
)

SELECT
    country,
    year AS "Year",
    policy AS "Policy",
    spread_p10_bp AS "Loan rates (bp): Low end of the range",
    spread_p90_bp AS "Loan rates (bp): High end of the range",
    spread_bp AS "Loan rates (bp): Affected banks",
    economy_spread_bp AS "Loan rates (bp): All banks",
    break_even_loss_pct AS "Break-even (% of GDP): Loss in a crisis",
    required_tier1_change_pct AS "Required capital (%): Change in Tier 1",
    required_cet1_change_pct AS "Required capital (%): Change in CET1",
    required_tier1_change_m AS "Amounts ({currency} m): Change in required Tier 1",
    rwa_change_m AS "Amounts ({currency} m): Change in RWA",
    capital_change_m AS "Amounts ({currency} m): Capital raised",
    borrower_cost_m AS "Amounts ({currency} m): Yearly cost to borrowers",
    affected_bank_count AS "Banks: Affected",
    left_out_bank_count AS "Banks: Left out",
    below_new_rule_count AS "Banks: Under the new requirement",
    if(is_thin_sample, 'yes', NULL) AS "Banks: Thin sample",
    loan_change_pct AS "Lending (%): Change",
    net_benefit_p10_pct AS "Orders of magnitude (% of GDP a year): Net, low end of the range",
    net_benefit_p90_pct AS "Orders of magnitude (% of GDP a year): Net, high end of the range",
    gdp_cost_pct AS "Orders of magnitude (% of GDP a year): Cost",
    gdp_benefit_pct AS "Orders of magnitude (% of GDP a year): Benefit",
    net_benefit_pct AS "Orders of magnitude (% of GDP a year): Net benefit",
    net_benefit_low_pct AS "Orders of magnitude (% of GDP a year): Net, if crises are mild",
    net_benefit_high_pct AS "Orders of magnitude (% of GDP a year): Net, if crises are severe",
    100 * left_out_assets_share AS "Assets (%): Left out",
    100 * no_own_requirement_assets_share AS "Assets (%): With no requirement of their own",
    100 * headroom_kept_share AS "Central assumptions (%): Headroom kept",
    100 * coalesce(mm_offset_share, 0) AS "Central assumptions (%): Offset",
    impacts.equity_cost_over_debt_pct AS "Central assumptions (%): Cost of equity over debt",
    replace(cost_basis, '_', ' ') AS "Central assumptions (%): Basis of that cost",
    status
FROM impacts
JOIN policies USING (policy)
ORDER BY ALL
