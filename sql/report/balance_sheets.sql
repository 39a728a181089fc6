-- One row per country and year that has accounts: the items of its banks' summed balance sheet.
SELECT
    country, year, cash_pct, interbank_claims_pct, trading_assets_pct, net_loans_pct,
    investments_pct, other_assets_pct, deposits_pct, interbank_funding_pct, trading_liabilities_pct,
    wholesale_funding_pct, other_liabilities_pct, equity_pct
FROM representative_banks
WHERE year BETWEEN $first_year AND $last_year
