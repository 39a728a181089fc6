"""The integrated Basel III shortfall (Torchiani, Heidorn and Schmaltz 2017)."""
