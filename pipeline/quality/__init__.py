"""The rules that extracts must meet, and the evidence of checking them."""
