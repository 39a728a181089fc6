-- One row per probability of default: the long-run price of a loan in $country under Basel III.
SELECT pd_pct, loan_rate_pct
FROM loan_rate_curves
WHERE area = $country AND capital_rule = 'basel3_irb' AND loan_rate_pct IS NOT NULL
ORDER BY pd_pct
