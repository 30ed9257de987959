"""The lifeclose command."""
