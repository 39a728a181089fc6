"""The registry of columns and tables, and the pandera schemas derived from it."""
