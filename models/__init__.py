"""The economics: pure, vectorised functions and their parameter files."""
