"""Loan pricing under capital rules (Repullo and Suarez 2003)."""
