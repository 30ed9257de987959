"""One policy's projection as a workbook of live formulas, which an auditor can re-perform.

`inputs` and `market` give the cells that can be changed, `years` the rates by policy year, `months`
the cash flows, `income` the run-off of disability claims, and `book` puts them together. The
expressions are in the language of `pipeline.reports.models`.
"""
