"""Claims reserves."""
