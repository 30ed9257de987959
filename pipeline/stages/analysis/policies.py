"""Moves a block of policies from expected to actual, one item at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from pipeline.actuarial.cash_flows import Signs
from pipeline.actuarial.experience import Path, Run, Values, Variance, total, values_of
from pipeline.actuarial.projection.exposure import CAUSES, CLAIM_FLOWS
from pipeline.actuarial.projection.streams import Flow
from pipeline.actuarial.terms import Account, Annuity
from pipeline.stages.analysis.blocks import Block
from pipeline.stages.analysis.items import Line, planned
from pipeline.stages.analysis.period import Period

ACQUISITION: tuple[Flow, ...] = ("acquisition_expenses", "initial_commissions")


@dataclass(frozen=True)
class Measure:
    """How a block's liability follows from the values of its future flows."""

    bel: Signs
    margins: Callable[[Values], float]

    def run(self, values: Values) -> Run:
        return Run(0.0, total(values, self.bel), self.margins(values))

    def at_end(self, path: Path) -> Run:
        run = self.run(path.closing)
        return replace(run, bel=run.bel + total(path.reserves, self.bel))


def residual_item(block: Block) -> str:
    """The item for changes in the closing policies that their exits do not explain."""
    terms = block.group.products[0]
    if isinstance(terms, Annuity) and terms.lifetime:
        # A death may leave a guarantee or a reversion, and so arrive as an alteration.
        return "mortality"
    return "investment_earnings" if isinstance(terms, Account) else "alterations"


def expected_profit(block: Block, outgo: Signs, measure: Measure, held: float) -> Variance:
    """Of a block whose liability opened at `held`."""
    period, expected = block.period, block.paths["expected"]
    cash = period.interest_on(held) + period.paid(expected.cash, outgo)
    return planned(cash + measure.at_end(expected).since(Run(0.0, held, 0.0)))


def opening_value(block: Block, measure: Measure) -> float:
    run = measure.run(values_of(block.flows(block.basis), block.curve))
    return run.bel + run.future_profits


def released_at_once(period: Period, amount: float) -> Variance:
    """A balance that no future flow needs, with its interest."""
    interest = period.interest_on(amount)
    return Variance(bel=amount + interest.cash_flow, invested=interest.invested)


def acquisition_cash(block: Block, period: Period, outgo: Signs) -> Variance:
    signs = {flow: sign for flow, sign in outgo.items() if flow in ACQUISITION}
    return period.difference(block.due.cash, block.actual, signs)


def exits(block: Block, side: str, outgo: Signs, measure: Measure) -> Iterator[Line]:
    path = block.paths["expected"]
    for cause in CAUSES:
        before, path = measure.at_end(path), path + block.paths[cause]
        cash = block.period.paid(block.paths[cause].cash, outgo)
        yield Line(cause, cash + measure.at_end(path).since(before), block.is_new, side)


def other_cash(block: Block, period: Period, side: str, outgo: Signs) -> Iterator[Line]:
    """Actual cash against what was due, apart from claims and acquisition costs."""
    items: dict[Flow, str] = {
        "expenses": "maintenance_expenses",
        "surrenders": "lapses",
        "annuities": "lapses" if block.paths["lapses"].closing else residual_item(block),
        "fees": residual_item(block),
    }
    for flow, sign in outgo.items():
        if flow not in CLAIM_FLOWS and not (block.is_new and flow in ACQUISITION):
            cash = period.difference(block.due.cash, block.actual, {flow: sign})
            yield Line(items.get(flow, "alterations"), cash, block.is_new, side)


def closing_policies(block: Block, side: str, measure: Measure, closing: Values) -> Line:
    """Today's policies on the old basis, against the survivors of the opening and new ones."""
    variance = measure.run(closing).since(measure.run(block.due.closing))
    return Line(residual_item(block), variance, block.is_new, side)
