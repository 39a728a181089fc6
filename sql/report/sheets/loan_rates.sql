-- One row per country, probability of default and capital rule.
SELECT
    area AS country,
    pd_pct AS "PD (%)",
    capital_rule AS item,
    loan_rate_pct AS "Spread over the deposit rate (points): {item}",
    failure_probability_pct AS "Probability that the bank fails (%): {item}",
    status
FROM loan_rate_curves
WHERE area <> 'ALL'
ORDER BY ALL
