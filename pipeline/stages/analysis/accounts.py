"""The profit of investment accounts: fees less costs, and the run-off of what is deferred."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from pipeline.actuarial.accumulation import run_off
from pipeline.actuarial.cash_flows import COSTS, CashFlows, Signs
from pipeline.actuarial.experience import Path, Variance, total, values_of
from pipeline.actuarial.projection.exposure import CAUSES
from pipeline.stages.analysis import policies
from pipeline.stages.analysis.assumptions import at_old_inflation
from pipeline.stages.analysis.blocks import Block
from pipeline.stages.analysis.items import Line
from pipeline.stages.analysis.policies import Measure
from pipeline.stages.analysis.sides import components
from pipeline.stages.projection.group import Group

NET_COSTS: Signs = {**COSTS, "fees": -1}
"""An account's deposits and benefits pass through its balance, and not through profit."""
_DEFERRED = ("deferred_entry_fees", "deferred_acquisition_costs")


def opening_balances(group: Group) -> float:
    """With any fluctuation reserve: the part of the liability that has its own assets."""
    return group.opening.value("account_balances") + group.opening.value("fluctuation_reserve")


def interest_credited(group: Group, posted: Mapping[str, float]) -> float:
    """Without the policy_cash extract, it is what the ledger leaves of the growth in balances."""
    if group.valuation.office.declares("policy_cash"):
        return group.actual["interest_credited"]
    growth = components(group)["account_balances"] - group.opening.value("account_balances")
    return growth + sum(posted.get(f"{kind}_deposits", 0) for kind in ("insurance", "investment"))


def account_lines(blocks: list[Block], spread: float) -> Iterator[Line]:
    """`spread` is what the balances' assets earned, less what was credited."""
    old, new = blocks
    group, opening, closing = old.group, old.group.opening, components(old.group)
    fees, costs = (opening.value(name) for name in _DEFERRED)
    kept, added = _deferring(fees - costs, opening.value("carrier_value")), _at_issue(new, True)
    provision, guarantees = opening.value("cumulative_losses"), opening.value("cost_of_guarantees")
    unexplained = opening.value("policy_liability") - opening_balances(group)
    unexplained -= fees - costs + provision + guarantees
    yield Line("opening_differences", policies.released_at_once(old.period, unexplained))
    yield Line("planned_margins", policies.expected_profit(old, NET_COSTS, kept, fees - costs))

    # An entry fee is a term of the contract, so the actual one is also the one expected.
    assumed, path = _at_issue(new, False), new.paths["expected"]
    entry_fees = group.at_issue["entry_fees"]
    entry = new.period.paid_like(new.due.cash, {"premiums": entry_fees}, {"premiums": -1})
    expected = policies.expected_profit(new, NET_COSTS, assumed, 0.0)
    outlook = assumed.margins(path.closing) - total(path.closing, NET_COSTS)
    expected += Variance(margin=entry.total, invested=entry.invested, outlook=outlook)
    yield Line("planned_margins", expected, True)
    reset = added.at_end(path).since(assumed.at_end(path))
    yield Line(
        "acquisition_expenses", policies.acquisition_cash(new, new.period, NET_COSTS) + reset, True
    )
    new = replace(new, actual={**new.actual, "fees": new.actual.get("fees", 0.0) - entry_fees})

    scheduled = 0.0
    for block, measure, flows in (
        (old, kept, at_old_inflation(group)),
        (new, added, new.flows("basis_1")),
    ):
        yield from _experience(block, measure, flows)
        scheduled += measure.margins(values_of(block.flows("basis_1"), group.curve()))

    reserve = closing.get("fluctuation_reserve", 0.0) - opening.value("fluctuation_reserve")
    interest = opening.value("fluctuation_reserve") * old.period.rate
    yield Line("investment_earnings", Variance(spread - interest, interest - reserve))
    # The loss is measured here and not read from the liability, so that an error there is untraced.
    shortfall = max(0.0, group.value(NET_COSTS) - scheduled)
    provided = min(closing.get("onerous_provision", 0.0), shortfall)
    losses = Variance(bel=provision - provided, margin=provided - shortfall)
    yield Line("loss_recognition", old.period.interest_on(provision) + losses)
    change = Variance(bel=guarantees - closing.get("cost_of_guarantees", 0.0))
    yield Line("other_reserves", old.period.interest_on(guarantees) + change)


def _deferring(amount: float, fees_then: float) -> Measure:
    """Entry fees less costs are carried as a margin on future fees, and there is no BEL."""
    return Measure({}, lambda values: run_off(amount, fees_then, values.get("fees", 0.0)))


def _at_issue(block: Block, is_actual: bool) -> Measure:
    group, assumed = block.group, block.paths["expected"].cash
    commission, expenses = (
        assumed.total("initial_commissions"),
        assumed.total("acquisition_expenses"),
    )
    if is_actual:
        commission = group.at_issue["commission"]
        expenses = group.at_issue["expenses"]
    costs = commission + expenses * (group.settings.method != "investment_contract")
    fees = block.flows("commencement").value("fees", block.curve)
    return _deferring(group.at_issue["entry_fees"] - costs, fees)


def _experience(block: Block, measure: Measure, flows: CashFlows) -> Iterator[Line]:
    """Future fees less costs are not in the liability, but they are in the outlook."""
    for cause, line in zip(CAUSES, policies.exits(block, "gross", NET_COSTS, measure), strict=True):
        yield _with_outlook(line, block.paths[cause], Path())
    yield from policies.other_cash(block, block.period, "gross", NET_COSTS)
    today = Path(closing=values_of(flows, block.group.curve()))
    line = policies.closing_policies(block, "gross", measure, today.closing)
    yield _with_outlook(line, today, block.due)


def _with_outlook(line: Line, after: Path, before: Path) -> Line:
    gain = total(before.closing, NET_COSTS) - total(after.closing, NET_COSTS)
    return replace(line, variance=line.variance + Variance(outlook=gain))
