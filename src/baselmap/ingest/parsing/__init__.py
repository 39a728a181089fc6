"""Text to values: numbers, dates, units and countries."""
