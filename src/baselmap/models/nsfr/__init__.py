"""The Net Stable Funding Ratio and the cost of meeting it (King 2013)."""
