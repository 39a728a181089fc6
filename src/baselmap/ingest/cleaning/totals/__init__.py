"""Rows that add up other rows: finding them, and checking the banks against them."""
