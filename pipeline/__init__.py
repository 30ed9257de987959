"""lifeclose: period-end valuation for an Australian life insurer."""

__version__ = "0.2.0"

__all__ = ["__version__"]
