"""Synthetic filings for the demo and the benchmarks."""
