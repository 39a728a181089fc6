"""Which text a spreadsheet would run as a formula. In every CSV an apostrophe goes before it."""

# A signed number is not a formula. Python, Polars and DuckDB all read this pattern alike.
FORMULA_PATTERN = r"(?s)^(?:[=+\-@\t\r].*[^0-9.,% ]|[=@].)"
