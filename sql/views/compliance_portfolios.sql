-- One row per threshold set, bank and year. Most banks add nothing, and those that are alike in
-- all else share one case. Their ratios after the portfolio are their own ratios before it.
SELECT
    thresholds,
    bank_id,
    year,
    bank.country,
    cases.* EXCLUDE (thresholds, case_number, adds_nothing) REPLACE (
        if(adds_nothing, cet1_ratio_before_pct, cet1_ratio_after_pct) AS cet1_ratio_after_pct,
        if(adds_nothing, tier1_ratio_before_pct, tier1_ratio_after_pct) AS tier1_ratio_after_pct,
        if(adds_nothing, total_capital_ratio_before_pct, total_capital_ratio_after_pct)
            AS total_capital_ratio_after_pct,
        if(adds_nothing, leverage_ratio_before_pct, leverage_ratio_after_pct)
            AS leverage_ratio_after_pct,
        if(adds_nothing, lcr_before_pct, lcr_after_pct) AS lcr_after_pct,
        if(adds_nothing, nsfr_before_pct, nsfr_after_pct) AS nsfr_after_pct
    )
FROM bank_compliance
JOIN compliance_cases AS cases USING (thresholds, case_number)
JOIN shortfall_inputs AS bank USING (bank_id, year)
