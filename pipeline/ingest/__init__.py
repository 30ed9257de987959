"""Files as they arrive, turned into typed tables."""
