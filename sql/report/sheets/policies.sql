-- One row per country, year and policy.
SELECT
    country,
    year AS "Year",
    policy AS "Policy",
    affected_bank_count AS "Banks: Affected",
    left_out_bank_count AS "Banks: Left out",
    below_new_rule_count AS "Banks: Under the new requirement",
    capital_change_m AS "Amounts ({currency} m): Capital raised",
    borrower_cost_m AS "Amounts ({currency} m): Yearly cost to borrowers",
    spread_bp AS "Loan rates (bp): Affected banks",
    economy_spread_bp AS "Loan rates (bp): All banks",
    loan_change_pct AS "Lending (%): Change",
    gdp_cost_pct AS "Orders of magnitude (% of GDP a year): Cost",
    gdp_benefit_pct AS "Orders of magnitude (% of GDP a year): Benefit",
    net_benefit_pct AS "Orders of magnitude (% of GDP a year): Net benefit",
    net_benefit_low_pct AS "Orders of magnitude (% of GDP a year): Net, if crises are mild",
    net_benefit_high_pct AS "Orders of magnitude (% of GDP a year): Net, if crises are severe",
    100 * left_out_assets_share AS "Assets (%): Left out",
    status
FROM policy_impacts
SEMI JOIN chosen USING (country, year)
ORDER BY ALL
