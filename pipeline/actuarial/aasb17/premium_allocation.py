"""One period of a block of renewing contracts, and the onerous test of each group within it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.actuarial.aasb17.estimates import Amounts, Profitability
from pipeline.actuarial.aasb17.grouping import ContractGroup
from pipeline.actuarial.aasb17.movements import Allocated, ByCoverage, Movement, settled
from pipeline.actuarial.aasb17.portfolio import Side


@dataclass(frozen=True)
class Unexpired:
    """The cover that is left on a set of contracts, all issued or renewed in one financial year."""

    unearned_premium: float
    projected_unearned: float
    """In the whole months that `inside` is projected in."""
    inside: Amounts
    """Values inside the contract boundary."""
    recoveries: float = 0.0
    """The value of the reinsurer's part of those claims."""
    cohort: int = 0
    profitability: Profitability | None = None
    """None until the end of its financial year has fixed it."""

    @property
    def premiums_to_earn(self) -> float:
        return self.unearned_premium + self.inside.premiums


@dataclass(frozen=True)
class Assessed:
    """A set, placed in its group."""

    cover: Unexpired
    profitability: Profitability
    fulfilment: float
    carrying_amount: float


@dataclass(frozen=True)
class Outlook:
    """A block at the end of a period."""

    sets: Sequence[Unexpired]
    renewals: Amounts
    """Values beyond the contract boundary."""
    resilience_stress: float = 0.0

    @property
    def unearned_premium(self) -> float:
        return sum(each.unearned_premium for each in self.sets)

    @property
    def premiums_to_earn(self) -> float:
        inside = sum(each.inside.premiums for each in self.sets)
        return self.unearned_premium + inside + self.renewals.premiums

    @property
    def renewal_share(self) -> float:
        """Paragraph B35A: acquisition cash flows are allocated as the premiums fall."""
        return self.renewals.premiums / self.premiums_to_earn if self.premiums_to_earn > 0 else 0.0


def outlook_of(block: ContractGroup) -> Outlook:
    portfolio, curve = block.portfolio, block.portfolio.closing_curve
    sets = []
    for key in block.renewal_sets:
        flows, by_days, by_months, refunds = portfolio.renewal_sets[key]
        inside = portfolio.current_estimate(flows).value(curve)
        inside = inside.plus(Amounts(investment_components=refunds))
        recoveries = flows.value("reinsurance_recoveries", curve)
        fixed = block.brought.renewal_sets.get(key)
        sets.append(Unexpired(by_days, by_months, inside, recoveries, key.cohort, fixed))
    renewals = portfolio.current_estimate(block.flows.renewals).value(curve)
    refunds = sum(portfolio.renewal_refunds.get(name, 0.0) for name in sorted(block.products))
    renewals = renewals.plus(Amounts(investment_components=refunds))
    return Outlook(sets, renewals, portfolio.resilience_stress)


def assess(outlook: Outlook, deferred: float) -> list[Assessed]:
    """Each set, with its part of the `deferred` acquisition cash flows, which follow premiums."""
    whole = sum(each.premiums_to_earn for each in outlook.sets)
    kept = 1 - outlook.renewal_share
    assessed = []
    for each in outlook.sets:
        acquisition = deferred * (each.premiums_to_earn / whole) if whole > 0 else 0.0
        carried = each.projected_unearned - acquisition
        inside = each.inside._replace(acquisition=each.inside.acquisition * kept)
        net = inside.plus(Amounts(premiums=carried))
        kind = each.profitability or net.profitability(outlook.resilience_stress)
        assessed.append(Assessed(each, kind, inside.fulfilment, carried))
    return assessed


@dataclass(frozen=True)
class OnerousTest:
    fulfilment: float
    carrying_amount: float
    loss: float
    loss_recovery: float


def _onerous_test(sets: Sequence[Assessed]) -> OnerousTest:
    """Paragraphs 57 and 58. A loss is recovered as the group's claims are (paragraph B119D)."""
    fulfilment = sum(each.fulfilment for each in sets)
    carrying_amount = sum(each.carrying_amount for each in sets)
    loss = max(fulfilment - carrying_amount, 0.0)
    claims = sum(each.cover.inside.claims for each in sets)
    recoveries = sum(each.cover.recoveries for each in sets)
    loss_recovery = loss * recoveries / claims if claims else 0.0
    return OnerousTest(fulfilment, carrying_amount, loss, loss_recovery)


def onerous_tests(
    outlook: Outlook, deferred: float
) -> dict[tuple[int, Profitability], OnerousTest]:
    """By annual cohort and profitability (paragraphs 16 and 22). No group offsets another."""
    groups = defaultdict(list)
    for each in assess(outlook, deferred):
        groups[each.cover.cohort, each.profitability].append(each)
    return {key: _onerous_test(groups[key]) for key in sorted(groups)}


def closing_balance(unamortised: float, outlook: Outlook) -> Allocated:
    """Split the acquisition cash flows, then test the asset (28E) and the groups (57)."""
    share = outlook.renewal_share
    scheduled = unamortised * share
    # First-year commission still to be paid will be allocated to the renewals in the same way.
    commission = sum(each.inside.acquisition for each in outlook.sets)
    recoverable = -outlook.renewals.fulfilment - commission * share
    asset = min(scheduled, max(recoverable, 0.0))
    deferred = unamortised - scheduled
    loss = sum(test.loss for test in onerous_tests(outlook, deferred).values())
    return Allocated(outlook.unearned_premium, deferred, loss, asset, scheduled - asset)


def issued(
    opening: Allocated, actual: Amounts, outlook: Outlook, defers_acquisition: bool = True
) -> Movement:
    """Premiums are earned as time passes, and acquisition cash flows are amortised with them."""
    received = actual.premiums - actual.investment_components
    revenue = opening.unearned_premium + received - outlook.unearned_premium
    earned, to_earn = max(revenue, 0.0), outlook.premiums_to_earn
    kept = to_earn / (earned + to_earn) if to_earn > 0 else 0.0
    paid = actual.acquisition if defers_acquisition else 0.0
    carried = opening.deferred_acquisition + opening.acquisition_asset + paid
    closing = closing_balance((carried + opening.acquisition_impairment) * kept, outlook)
    impairment = closing.acquisition_impairment - opening.acquisition_impairment * kept
    for_renewals = paid * outlook.renewal_share
    renewed = opening.acquisition_asset + for_renewals - impairment - closing.acquisition_asset
    steps: ByCoverage = {
        **settled(actual),
        ("premiums_allocated", "remaining_coverage"): -revenue,
        ("acquisition_paid", "remaining_coverage"): for_renewals - actual.acquisition,
        ("acquisition_paid", "acquisition_asset"): -for_renewals,
        ("acquisition_expensed", "remaining_coverage"): actual.acquisition - paid,
        ("acquisition_amortisation", "remaining_coverage"): carried * (1 - kept),
        ("acquisition_impairment", "acquisition_asset"): impairment,
        ("allocated_to_renewals", "acquisition_asset"): renewed,
        ("allocated_to_renewals", "remaining_coverage"): -renewed,
        ("onerous_changes", "loss_component"): closing.loss_component - opening.loss_component,
    }
    return Movement(opening, closing, steps)


def held_balance(underlying: Allocated, outlook: Outlook, premium_share: float) -> Allocated:
    """The reinsurer's shares of the unearned premium and of each loss (paragraph 70A)."""
    tests = onerous_tests(outlook, underlying.deferred_acquisition).values()
    return Allocated(
        unearned_premium=-premium_share * underlying.unearned_premium,
        loss_component=-sum(test.loss_recovery for test in tests),
    )


def ceded_share(block: ContractGroup) -> float:
    """Reinsurance premiums, net of commission, are unexpired as the policies' own are."""
    # Yearly premiums leave none inside the boundary, so renewals count in the proportion.
    flows = block.flows.closing + block.flows.renewals
    flows = (flows + block.ceded.unexpired if block.ceded else flows).until(12)
    ceded = flows.total({"reinsurance_premiums": 1, "reinsurance_commissions": -1})
    return ceded / premiums if (premiums := flows.total("premiums")) else 0.0


def held(opening: Allocated, actual: Amounts, closing: Allocated) -> Movement:
    allocated = opening.unearned_premium + actual.premiums - closing.unearned_premium
    steps: ByCoverage = {
        **settled(actual),
        ("premiums_allocated", "remaining_coverage"): -allocated,
        ("onerous_changes", "loss_component"): closing.loss_component - opening.loss_component,
    }
    return Movement(opening, closing, steps)


def roll_forward(block: ContractGroup, cash: Amounts, ceded_cash: Amounts) -> dict[Side, Movement]:
    outlook = outlook_of(block)
    defers = block.portfolio.settings.acquisition == "defer"
    gross = issued(block.opening(Allocated, "gross"), cash, outlook, defers)
    assert isinstance(gross.closing, Allocated)
    closing = held_balance(gross.closing, outlook, ceded_share(block))
    reinsured = held(block.opening(Allocated, "reinsured"), ceded_cash, closing)
    return {"gross": gross, "reinsured": reinsured}
