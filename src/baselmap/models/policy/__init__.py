"""The price of a policy: from a change in the rules to capital, spreads, lending and GDP."""
