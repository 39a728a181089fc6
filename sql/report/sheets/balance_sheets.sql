-- One row per country and year.
SELECT
    country,
    year AS "Year",
    bank_count AS "Sample: Banks",
    total_assets_m AS "Sample: Assets ({currency} m)",
    interest_income_pct AS "Income statement (% of total assets): Interest income",
    interest_expense_pct AS "Income statement (% of total assets): Interest expense",
    interest_income_pct - interest_expense_pct
        AS "Income statement (% of total assets): Net interest income",
    non_interest_income_pct AS "Income statement (% of total assets): Non-interest income",
    operating_expenses_pct AS "Income statement (% of total assets): Operating expenses",
    loan_loss_provisions_pct AS "Income statement (% of total assets): Loan loss provisions",
    taxes_pct AS "Income statement (% of total assets): Taxes",
    net_income_pct AS "Income statement (% of total assets): Net income",
    cash_pct AS "Assets (% of total assets): Cash",
    interbank_claims_pct AS "Assets (% of total assets): Interbank claims",
    trading_assets_pct AS "Assets (% of total assets): Trading assets",
    net_loans_pct AS "Assets (% of total assets): Net loans",
    investments_pct AS "Assets (% of total assets): Investments",
    other_assets_pct AS "Assets (% of total assets): Other assets",
    deposits_pct AS "Funding (% of total assets): Deposits",
    interbank_funding_pct AS "Funding (% of total assets): Interbank funding",
    trading_liabilities_pct AS "Funding (% of total assets): Trading liabilities",
    wholesale_funding_pct AS "Funding (% of total assets): Wholesale funding",
    other_liabilities_pct AS "Funding (% of total assets): Other liabilities",
    equity_pct AS "Funding (% of total assets): Equity",
    rwa_pct AS "Ratios (%): RWA over total assets",
    roe_pct AS "Ratios (%): Return on equity",
    status
FROM representative_banks
SEMI JOIN chosen USING (country, year)
ORDER BY ALL
