"""The parts of a balance sheet to which the NSFR gives a factor. Short means under a year."""

DEPOSITS = ("stable_deposits", "less_stable_deposits", "corporate_deposits")
WHOLESALE_FUNDING = ("short_wholesale_funding", "long_wholesale_funding")
GOVERNMENT_SECURITIES = ("short_government_securities", "long_government_securities")
OTHER_SECURITIES = ("short_other_securities", "long_other_securities")
SECURITIES = (*GOVERNMENT_SECURITIES, *OTHER_SECURITIES, "agency_securities")
# Derivative assets beyond the derivative liabilities, and those that the liabilities offset.
DERIVATIVE_ASSETS = ("derivative_assets", "netted_derivative_assets")
CORPORATE_LOANS = ("short_corporate_loans", "long_corporate_loans")
RETAIL_LOANS = ("short_retail_loans", "long_retail_loans")
LOANS = (*CORPORATE_LOANS, *RETAIL_LOANS, "residential_mortgages")

SHORT_DEBT = ("interbank_funding", "trading_liabilities", "short_wholesale_funding")

LIABILITIES = (
    *DEPOSITS,
    "interbank_funding",
    "trading_liabilities",
    "derivative_liabilities",
    *WHOLESALE_FUNDING,
    "other_liabilities",
)
FUNDING = (*LIABILITIES, "equity")
ASSETS = (
    "cash",
    "interbank_claims",
    "trading_assets",
    *DERIVATIVE_ASSETS,
    *LOANS,
    *SECURITIES,
    "other_assets",
)
OFF_BALANCE_SHEET = ("credit_lines", "other_contingent_liabilities")

# The derivative liabilities once more, since they also require stable funding.
ADD_ONS = ("gross_derivative_liabilities",)

BUCKETS = FUNDING + ASSETS + OFF_BALANCE_SHEET + ADD_ONS

# King's calibrations leave these within other securities and the trading items.
FINAL_STANDARD_BUCKETS = (
    "agency_securities",
    *DERIVATIVE_ASSETS,
    "derivative_liabilities",
    *ADD_ONS,
)

# What a bank reports less what its buckets give. They count in full, and no lever moves them.
ASF_DIFFERENCE = "reported_asf_difference"
RSF_DIFFERENCE = "reported_rsf_difference"
DIFFERENCES = (ASF_DIFFERENCE, RSF_DIFFERENCE)
