"""Questions that are put to a finished warehouse, without a refresh."""
