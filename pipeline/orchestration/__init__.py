"""Dagster assets, checks and jobs, generated from the stage catalogue."""
