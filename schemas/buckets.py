"""The parts of a balance sheet to which the NSFR gives a factor. Short means under a year."""

DEPOSITS = ("stable_deposits", "less_stable_deposits", "corporate_deposits")
WHOLESALE_FUNDING = ("short_wholesale_funding", "long_wholesale_funding")
GOVERNMENT_SECURITIES = ("short_government_securities", "long_government_securities")
OTHER_SECURITIES = ("short_other_securities", "long_other_securities")
SECURITIES = GOVERNMENT_SECURITIES + OTHER_SECURITIES
CORPORATE_LOANS = ("short_corporate_loans", "long_corporate_loans")
RETAIL_LOANS = ("short_retail_loans", "long_retail_loans")
LOANS = (*CORPORATE_LOANS, *RETAIL_LOANS, "residential_mortgages")

SHORT_DEBT = ("interbank_funding", "trading_liabilities", "short_wholesale_funding")

LIABILITIES = (
    *DEPOSITS,
    "interbank_funding",
    "trading_liabilities",
    *WHOLESALE_FUNDING,
    "other_liabilities",
)
FUNDING = (*LIABILITIES, "equity")
ASSETS = ("cash", "interbank_claims", "trading_assets", *LOANS, *SECURITIES, "other_assets")
OFF_BALANCE_SHEET = ("credit_lines", "other_contingent_liabilities")

BUCKETS = FUNDING + ASSETS + OFF_BALANCE_SHEET
