-- One row per country, capital rule and probability of default, of the long run.
SELECT area AS country, capital_rule, pd_pct, lgd_pct, loan_rate_pct, cost_of_capital_pct, status
FROM loan_rate_curves
WHERE area <> 'ALL' AND capital_rule IN ('basel3_irb', 'basel1')
ORDER BY capital_rule DESC, pd_pct
