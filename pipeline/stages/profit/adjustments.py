"""The date's manual adjustments, and the reversal of those that stood at the opening date."""

from dataclasses import replace

from pipeline.errors import LifecloseError
from pipeline.ingest.adjustments import Leg, read_adjustments
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.stages.results import published_rows
from pipeline.warehouse.records import from_row
from pipeline.warehouse.tables import Table

_HOLDS = "Manual adjustments with their approvals, and last year's reversed."
ADJUSTMENTS = Table.of("adjustments", _HOLDS, Leg, {"line": "bigint"})


def load_adjustments(valuation: Valuation) -> None:
    made = read_adjustments(valuation.office, valuation.date)
    valuation.write(ADJUSTMENTS, made + _reversals(valuation))


def _reversals(valuation: Valuation) -> list[Leg]:
    """An adjustment that only moves an amount between lines of profit leaves nothing to reverse."""
    rows = published_rows(valuation.office, valuation.opening_date, ADJUSTMENTS.name)
    made = [from_row(Leg, row) for row in rows if not row["is_reversal"]]
    standing = {(each.adjustment, each.fund) for each in made if not each.is_flow}
    for each in (each for each in made if (each.adjustment, each.fund) in standing):
        if each.product_group not in (None, *valuation.office.settings.product_groups):
            raise LifecloseError(
                f"Last year's adjustment {each.adjustment} is to be reversed in "
                f"{each.product_group}, which office.yaml no longer has. Keep that name for one of "
                "the groups that its products went to."
            )
    return [
        replace(each, amount=-each.amount, is_reversal=True)
        for each in sorted(made, key=lambda each: each.line)
        if (each.adjustment, each.fund) in standing
    ]


STAGE = Stage([ADJUSTMENTS], ("opening_position",), load_adjustments)
