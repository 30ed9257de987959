"""The office simulator. Nothing in the valuation imports it."""
