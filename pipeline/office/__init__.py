"""An office folder and its settings."""
