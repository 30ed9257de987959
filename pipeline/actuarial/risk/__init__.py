"""Stresses, risk margins, and market and embedded value."""
