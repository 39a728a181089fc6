-- One row per bank, in one year of each country.
SELECT
    bank.country,
    year AS "Year",
    bank_id AS "Bank",
    bank_name AS "Name",
    cet1_ratio_before_pct AS "Ratios before (%): CET1 ratio",
    tier1_ratio_before_pct AS "Ratios before (%): Tier 1 ratio",
    total_capital_ratio_before_pct AS "Ratios before (%): Total capital ratio",
    leverage_ratio_before_pct AS "Ratios before (%): Leverage ratio",
    lcr_before_pct AS "Ratios before (%): LCR",
    nsfr_before_pct AS "Ratios before (%): NSFR",
    cost_m AS "First-year cost ({currency} m): In all",
    if(hqla_estimated, cost_without_lcr_proxy_m, NULL)
        AS "First-year cost ({currency} m): Without the LCR proxy",
    compliance AS "Basis: Meets or misses the rules",
    replace(quantities_from, '_', ' ') AS "Basis: Figures from",
    nsfr_source AS "Basis: NSFR",
    if(hqla_estimated, 'rough proxy', lcr_source) AS "Basis: LCR",
    bank.status
FROM compliance_portfolios AS bank
SEMI JOIN (FROM chosen WHERE lists_banks) USING (thresholds, country, year)
JOIN shortfall_inputs USING (bank_id, year)
ORDER BY ALL
