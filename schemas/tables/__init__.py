"""Table declarations, one module per subject."""
