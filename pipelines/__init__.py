"""Dagster alone: the job, its sensor, schedule and executor, and the servers that run them."""
