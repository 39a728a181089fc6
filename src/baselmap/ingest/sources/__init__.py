"""Grids to statements: a module for each layout."""
