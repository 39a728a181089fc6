-- One row per policy, country and year: its curve, from a little under the lowest of today's ratio
-- and the peaks to a little over the highest. Further out, the losses would flatten the peaks.
SELECT
    policy AS choice,
    country,
    year,
    list(
        [capital_ratio_pct, net_benefit_high_pct, net_benefit_pct, net_benefit_low_pct]
        ORDER BY capital_ratio_pct
    ) AS points
FROM net_benefit_curves
JOIN net_benefit_peaks USING (policy, country, year)
WHERE
    year BETWEEN $first_year AND $last_year
    AND net_benefit_pct IS NOT NULL
    AND capital_ratio_pct >= least(capital_ratio_before_pct, peak_ratio_low_pct) - 1
    AND capital_ratio_pct <= greatest(capital_ratio_before_pct, peak_ratio_high_pct) + 3
GROUP BY ALL
