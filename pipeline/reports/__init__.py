"""Pages and workbooks, drawn from a valuation's tables."""
