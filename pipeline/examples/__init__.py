"""Worked examples with known answers, run through the production calculations."""
