"""AASB 17's measurement models. Liabilities and expenses are positive.

Reinsurance held is the mirror image of a contract issued, so its amounts are mostly negative.
"""
