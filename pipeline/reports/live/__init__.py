"""The workbook's sheets that repeat a calculation in formulas, from the published tables alone."""

from collections.abc import Iterator

from pipeline.reports.live.chain_ladder import chain_ladder_sheets
from pipeline.reports.live.csm import csm_sheets
from pipeline.reports.live.margin_reset import margin_reset_sheets
from pipeline.reports.live.participating import participating_sheets
from pipeline.reports.workbooks import Sheet
from pipeline.warehouse.store import Store


def live_sheets(store: Store) -> Iterator[Sheet]:
    """One is left out if the valuation lacks its tables, as one of an earlier release may."""
    for sheets in (margin_reset_sheets, participating_sheets, chain_ladder_sheets, csm_sheets):
        yield from sheets(store)
