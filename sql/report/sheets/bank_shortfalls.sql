-- One row per bank, in one year of each country, ranked from the least headroom up. Headroom is
-- stored only for the sets that policies use; for any other, it is that under basel3.
WITH headroom AS (
    SELECT bank_id, year, thresholds AS headroom_set, headroom_m, headroom_pp, binding_rule
    FROM bank_headroom
    WHERE thresholds = coalesce(
        (SELECT any_value(thresholds) FROM chosen SEMI JOIN policies USING (thresholds)), 'basel3'
    )
)

SELECT
    bank.country,
    year AS "Year",
    row_number() OVER (ORDER BY headroom_pp NULLS LAST, cet1_ratio_before_pct, bank_id) AS "Rank",
    bank_id AS "Bank",
    bank_name AS "Name",
    headroom_pp AS "Headroom: Points of RWA",
    replace(binding_rule, '_', ' ') AS "Headroom: Tightest rule",
    nullif(headroom_set, thresholds) AS "Headroom: Under the set",
    headroom_m AS "Amounts ({currency} m): Headroom",
    rwa_m AS "Amounts ({currency} m): RWA",
    cet1_ratio_before_pct AS "Ratios before (%): CET1 ratio",
    tier1_ratio_before_pct AS "Ratios before (%): Tier 1 ratio",
    total_capital_ratio_before_pct AS "Ratios before (%): Total capital ratio",
    leverage_ratio_before_pct AS "Ratios before (%): Leverage ratio",
    lcr_before_pct AS "Ratios before (%): LCR",
    nsfr_before_pct AS "Ratios before (%): NSFR",
    cost_m AS "First-year cost ({currency} m): In all",
    if(hqla_estimated, cost_without_lcr_proxy_m, NULL)
        AS "First-year cost ({currency} m): Without the LCR proxy",
    replace(
        coalesce(standing, if(compliance = 'misses', 'short, or so estimated', compliance)), '_', ' '
    ) AS "Basis: Meets or misses the rules",
    replace(quantities_from, '_', ' ') AS "Basis: Figures from",
    nsfr_source AS "Basis: NSFR",
    if(hqla_estimated, 'rough proxy', lcr_source) AS "Basis: LCR",
    bank.status
FROM compliance_portfolios AS bank
SEMI JOIN (FROM chosen WHERE lists_banks) USING (thresholds, country, year)
JOIN shortfall_inputs USING (bank_id, year)
LEFT JOIN headroom USING (bank_id, year)
ORDER BY "Rank"
