"""The rules that decide which statements count, and the capital figures derived from them."""
