"""The tables and parsed files that are kept between steps and between refreshes."""
