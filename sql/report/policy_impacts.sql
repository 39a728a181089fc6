-- One row per policy, country and year, with the peak of the policy's curve of net benefit.
SELECT policy AS choice, impact.*, peak_ratio_pct, peak_ratio_low_pct, peak_ratio_high_pct
FROM policy_impacts AS impact
LEFT JOIN net_benefit_peaks USING (policy, country, year)
WHERE year BETWEEN $first_year AND $last_year
