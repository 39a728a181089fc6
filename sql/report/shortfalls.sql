-- One row per threshold set, country and year. An older warehouse does not say whether a bank is
-- short on reported figures or on estimates, so its count stands apart.
SELECT
    thresholds AS choice,
    country AS area,
    year,
    bank_count,
    below_minimum_count,
    in_buffer_count,
    estimated_short_count,
    if(
        below_minimum_count IS NULL,
        coalesce(failing_bank_count, noncompliant_without_lcr_proxy_count),
        NULL
    ) AS older_short_count,
    uncertain_bank_count,
    unpriced_count,
    nsfr_exempt_count,
    own_requirement_count,
    held_below_own_count,
    no_own_requirement_assets_share,
    cost_m,
    cost_without_lcr_proxy_m,
    COLUMNS('_before_pct$|_reported_short_count$|^(lcr|nsfr|.*_ratio)_bank_count$|^minimum_'),
    greatest(cet1_capital_estimated_share, rwa_estimated_share) AS capital_estimated_share,
    capital_estimated_share > 0 AS cet1_ratio_is_estimated,
    greatest(tier1_capital_estimated_share, rwa_estimated_share) > 0 AS tier1_ratio_is_estimated,
    greatest(total_capital_estimated_share, rwa_estimated_share) > 0
        AS total_capital_ratio_is_estimated,
    greatest(tier1_capital_estimated_share, leverage_exposure_estimated_share) > 0
        AS leverage_ratio_is_estimated,
    greatest(hqla_estimated_share, net_cash_outflows_estimated_share) > 0 AS lcr_is_estimated,
    required_stable_funding_estimated_share > 0 AS nsfr_is_estimated
FROM country_shortfalls
JOIN threshold_sets USING (thresholds)
WHERE list_contains($years, year)
