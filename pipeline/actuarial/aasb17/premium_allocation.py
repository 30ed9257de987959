"""One period of one group under the premium allocation approach."""

from dataclasses import dataclass

from pipeline.actuarial.aasb17.estimates import Amounts
from pipeline.actuarial.aasb17.movements import Allocated, ByCoverage, Movement, settled


@dataclass(frozen=True)
class Outlook:
    """A group at the end of a period."""

    unearned_premium: float
    projected_unearned: float
    """In the whole months that `inside` is projected in."""
    inside: Amounts
    """Values inside the contract boundary."""
    renewals: Amounts
    """Values beyond it."""

    @property
    def premiums_to_earn(self) -> float:
        return self.unearned_premium + self.inside.premiums + self.renewals.premiums

    @property
    def renewal_share(self) -> float:
        """Paragraph B35A: acquisition cash flows are allocated as the premiums fall."""
        return self.renewals.premiums / self.premiums_to_earn if self.premiums_to_earn > 0 else 0.0


def closing_balance(unamortised: float, outlook: Outlook) -> Allocated:
    """Split the acquisition cash flows, then test the asset (28E) and the group (57)."""
    share, inside = outlook.renewal_share, outlook.inside
    scheduled = unamortised * share
    # First-year commission still to be paid will be allocated to the renewals in the same way.
    recoverable = -outlook.renewals.fulfilment - inside.acquisition * share
    asset = min(scheduled, max(recoverable, 0.0))
    deferred = unamortised - scheduled
    fulfilment = inside.fulfilment - inside.acquisition * share
    loss = max(fulfilment - (outlook.projected_unearned - deferred), 0.0)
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


def held_balance(underlying: Allocated, premium_share: float, recovery_share: float) -> Allocated:
    """The reinsurer's shares of the unearned premium and of the loss (paragraph 70A)."""
    return Allocated(
        unearned_premium=-premium_share * underlying.unearned_premium,
        loss_component=-recovery_share * underlying.loss_component,
    )


def held(opening: Allocated, actual: Amounts, closing: Allocated) -> Movement:
    allocated = opening.unearned_premium + actual.premiums - closing.unearned_premium
    steps: ByCoverage = {
        **settled(actual),
        ("premiums_allocated", "remaining_coverage"): -allocated,
        ("onerous_changes", "loss_component"): closing.loss_component - opening.loss_component,
    }
    return Movement(opening, closing, steps)
