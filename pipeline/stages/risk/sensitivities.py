"""What each named overlay would do to the BEL, the liability and profit."""

from contextlib import closing
from dataclasses import dataclass
from functools import cached_property

from pipeline.actuarial.cash_flows import CARRIERS, CashFlows
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.groups import GroupFlows
from pipeline.actuarial.margins import Margins, reset_margins, spread
from pipeline.actuarial.risk.drivers import OUTGO_BY_SIDE
from pipeline.actuarial.risk.overlays import Overlay
from pipeline.actuarial.terms import GroupRisk
from pipeline.stages.liabilities import accumulation
from pipeline.stages.liabilities.participation import is_conventional, shareholder_share
from pipeline.stages.participating.bonuses import settle_policies
from pipeline.stages.participating.participating_accounts import settle_accounts
from pipeline.stages.projection.group import Group, Row
from pipeline.stages.risk.stresses import Overlaid, Request, Run, Stress, stressed_runs
from pipeline.stages.risk.study import Study
from pipeline.stages.risk.subject import CANNOT_BE_STRESSED, Subject
from pipeline.warehouse.store import MONEY

_CHANGES = ("bel_change", "liability_change", "profit_change", "shareholder_profit_change")
_COLUMNS = {
    **dict.fromkeys(("sensitivity", "fund", "product_group", "side"), "varchar"),
    **dict.fromkeys(_CHANGES, MONEY),
    "note": "varchar",
}
_LIABILITIES_ONLY = "Assets are not revalued, so this is the effect of the liability alone."


@dataclass(frozen=True)
class _StressedGroup(Group):
    """A group as the liability stages see it, but with stressed cash flows and curves."""

    stressed: CashFlows

    @cached_property
    def flows(self) -> GroupFlows:
        return GroupFlows({("best_estimate", False): self.stressed})


@dataclass(frozen=True)
class _Remeasured:
    """A group, just after the valuation, with an overlay on its basis."""

    subject: Subject
    overlay: Overlay
    run: Run

    @cached_property
    def group(self) -> Group:
        valuation = Overlaid.of(self.subject.valuation, self.overlay)
        return _StressedGroup(valuation, self.subject.name, self.run.whole)

    @cached_property
    def curve(self) -> Curve:
        return self.group.curve() if self.overlay.interest else self.subject.curve

    @cached_property
    def risk_free(self) -> Curve:
        return self.subject.risk_free.adjusted(self.overlay.interest)

    @cached_property
    def _payments(self) -> CashFlows:
        return self.subject.reserves.under(self.overlay)

    def _reserves(self, side: str) -> float:
        return self._payments.value(OUTGO_BY_SIDE[side], self.risk_free)

    def bel(self, side: str) -> float:
        cover = self.subject.flows(self.run).value(OUTGO_BY_SIDE[side], self.curve)
        return cover + self._reserves(side) + self._impairment(side)

    def liability(self, side: str) -> float:
        """Claims reserves stand outside the margin reset, so their changes go to profit."""
        cover = self._after_reset(side) if self.group.settings.profit_carriers else self._settled
        return cover + self._reserves(side) + self._impairment(side)

    def _impairment(self, side: str) -> float:
        """It keeps its proportion of the recoveries."""
        subject = self.subject
        if side == "gross" or not (held := subject.held("net", "impairment")):
            return 0.0
        expected = _Remeasured(subject, Overlay(), subject.best_estimate)
        return held * self._recoveries() / expected._recoveries()

    def _recoveries(self) -> float:
        future = self.run.whole.value("reinsurance_recoveries", self.curve)
        return future + self._reserves("gross") - self._reserves("net")

    def _after_reset(self, side: str) -> float:
        """Today's basis, at the overlay's interest rates, is basis 1. The overlay is basis 2."""
        subject, group, outgo = self.subject, self.group, OUTGO_BY_SIDE[side]
        before, after, curve = subject.best_estimate.whole, self.run.whole, self.curve
        shares: dict[str, float] = dict(group.settings.profit_carriers.items())
        today = {name: before.value(CARRIERS[name], subject.curve) for name in shares}
        losses = spread(subject.cumulative_losses(side), shares, today)
        held = Margins(subject.profit_margins(side), losses)
        carriers = {name: before.value(CARRIERS[name], curve) for name in shares}
        bel, is_insurance = after.value(outgo, curve), group.settings.method == "projection"
        reset = reset_margins(
            before.value(outgo, curve),
            held.future_profits(carriers),
            bel,
            held.cumulative_losses(carriers),
            after.value(outgo, self.risk_free) if is_insurance else None,
        )
        return bel + reset.future_profits

    @cached_property
    def _settled(self) -> float:
        """By the bonus solve or the accumulation, with the assets as they stand."""
        subject, group = self.subject, self.group
        if group.settings.method == "participating":
            settle = settle_policies if is_conventional(group) else settle_accounts
            return sum(settle(group, subject.vsa)[1].values())
        deferred_costs = -subject.held("gross", "deferred_acquisition_costs")
        if isinstance(group.products[0], GroupRisk):
            return self._schemes(deferred_costs)
        fees, reserve = (
            subject.held("gross", c) for c in ("deferred_entry_fees", "fluctuation_reserve")
        )
        return sum(accumulation.accounts(group, deferred_costs, fees, reserve).components.values())

    def _schemes(self, deferred_costs: float) -> float:
        reserves = self.subject.reserves
        ibnr = reserves.ibnr_under(self.overlay, self.risk_free) if reserves.profit_shares else None
        return sum(accumulation.group_risk(self.group, deferred_costs, ibnr).components.values())


def write_sensitivities(study: Study) -> None:
    rows: list[Row] = []
    if study.risk.sensitivities and study.is_due("sensitivities"):
        overlays = study.risk.sensitivities.overlays
        stresses = [Stress(overlay) for overlay in overlays.values()]
        blocks = [block for subject in study.subjects for block in subject.blocks]
        with closing(stressed_runs([Request(block, stresses) for block in blocks])) as runs:
            for subject in study.subjects:
                rows += _effects(subject, overlays, [next(runs) for _ in subject.blocks])
        rows.sort(key=lambda row: list(overlays).index(row["sensitivity"]))
    study.valuation.store.write("sensitivities", _COLUMNS, rows)


def _effects(
    subject: Subject, overlays: dict[str, Overlay], by_product: list[list[Run]]
) -> list[Row]:
    base, rows = _Remeasured(subject, Overlay(), subject.best_estimate), []
    sides = ("gross", "reinsured", "net") if subject.is_reinsured else ("gross", "net")
    for place, (name, overlay) in enumerate(overlays.items()):
        keys = {"sensitivity": name, **subject.keys}
        if subject.is_supplied and _needs_policies(overlay):
            rows += [{**keys, "side": side, "note": CANNOT_BE_STRESSED} for side in sides]
            continue
        keys["note"] = _LIABILITIES_ONLY if overlay.interest else None
        stressed = _Remeasured(subject, overlay, sum((runs[place] for runs in by_product), Run()))
        pairs = zip(by_product, subject.blocks, strict=True)
        is_untouched = all(runs[place] is block.best_estimate for runs, block in pairs)
        if is_untouched and not overlay.interest and not subject.reserves.rows:
            stressed = base
        bel, liability = {}, {}
        for side in subject.sides:
            bel[side] = stressed.bel(side) - base.bel(side)
            liability[side] = stressed.liability(side) - base.liability(side)
        for changes in (bel, liability):
            changes.setdefault("net", changes["gross"])
            changes["reinsured"] = changes["gross"] - changes["net"]
        for side in sides:
            # The reinsured side is an asset, so gross and reinsured profit add up to net.
            profit = liability[side] if side == "reinsured" else -liability[side]
            figures = (bel[side], liability[side], profit, profit * _shareholders_part(subject))
            rows.append({**keys, "side": side, **dict(zip(_CHANGES, figures, strict=True))})
    return rows


def _needs_policies(overlay: Overlay) -> bool:
    """Supplied cash flows can be discounted again, and their group's IBNR scaled, but no more."""
    return overlay != Overlay(interest=overlay.interest, ibnr=overlay.ibnr)


def _shareholders_part(subject: Subject) -> float:
    """After tax, which a participating liability has already allowed for."""
    if subject.group.settings.method == "participating":
        return shareholder_share(subject.group)
    return 1 - subject.tax_rate
