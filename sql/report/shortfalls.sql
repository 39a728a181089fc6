-- One row per threshold set, country and year. A warehouse from before banks could be uncertain
-- counts as failing those that miss a rule without the LCR proxy.
SELECT
    thresholds AS choice,
    country,
    year,
    bank_count,
    left_out_count,
    coalesce(failing_bank_count, noncompliant_without_lcr_proxy_count) AS failing_bank_count,
    coalesce(uncertain_bank_count, 0) AS uncertain_bank_count,
    coalesce(unpriced_count, 0) AS unpriced_count,
    noncompliant_count,
    noncompliant_without_lcr_proxy_count,
    cost_m,
    cost_without_lcr_proxy_m,
    balanced_isolated_cost_m,
    COLUMNS('_before_pct$|_short_count$|^(lcr|nsfr|.*_ratio)_bank_count$|^minimum_'),
    COLUMNS('^(isolated|integrated)_(cet1|additional_tier1|tier2|hqla|stable_funding)_m$'),
    greatest(cet1_capital_estimated_share, rwa_estimated_share) AS capital_estimated_share,
    leverage_exposure_estimated_share > 0 AND leverage_ratio_before_pct IS NOT NULL
        AS has_estimated_exposure,
    coalesce(greatest(
        cet1_capital_estimated_share,
        tier1_capital_estimated_share,
        total_capital_estimated_share,
        rwa_estimated_share,
        has_estimated_exposure::DOUBLE,
        hqla_estimated_share,
        required_stable_funding_estimated_share
    ) > 0, false) AS is_estimated,
    coalesce(hqla_estimated_share + net_cash_outflows_estimated_share > 0, false) AS has_lcr_proxy,
    thresholds IN (SELECT thresholds FROM surcharges) AS has_surcharges
FROM country_shortfalls
JOIN threshold_sets USING (thresholds)
WHERE year BETWEEN $first_year AND $last_year
