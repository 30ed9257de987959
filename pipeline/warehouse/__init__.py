"""One DuckDB file per valuation."""
