"""The report's sections, in order."""

from pipeline.reports.sections import (
    aasb17,
    evidence,
    liabilities,
    participating,
    profit,
    risk,
    statements,
)

SECTIONS = (
    profit.SECTION,
    statements.SECTION,
    liabilities.SECTION,
    participating.SECTION,
    liabilities.CLAIMS,
    aasb17.SECTION,
    risk.SECTION,
    evidence.ASSUMPTIONS,
    evidence.QUALITY,
)
