"""A user's folder: its settings, staged tables and warehouse."""
