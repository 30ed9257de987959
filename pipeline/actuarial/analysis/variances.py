"""Moves old or new business from expected to actual, one cause at a time.

Unexpected exits leave a gap in the policies, which runs off at the expected rates. For each policy
and month, with q a cause's expected rate and p the chance of surviving them all,

    exposure = the policies expected + every cause's gap, which is those really in force
    next month's gap = the gap x p - (the cause's actual exits - q x exposure)

A gap's cash flows and closing values are the policy's own, for that many policies. So, before tax,

    lapse variance = the gap's income less outgo so far, with interest     (`exit_variances`)
                   - the gap's closing BEL - the margins x its closing carriers
                   + surrenders expected on actual exposure - those paid   (`cash_variances`)
                   + commission clawed back - that expected on actual exposure

Lapses include surrenders. With no movements extract they also include, at mid-period, the exits
that no status, claim or end of term explains, though a lifetime annuity's are deaths. A lapse
counts from the day before its date. Group risk has no lapse variance, as a scheme that ends only
reduces the exposure in `schemes.py`. Nor have participating accounts, whose exits take just their
balance.

Values are on the opening assumptions and the opening or at-issue margins. They are at the opening
forward rates, but non-participating new business's closing values are at today's rates. New
business's first commission is left to the acquisition variance.
Mortality and morbidity have gaps too, and `claims.py` compares their claims. Interest is at the
opening forward rates, and actual cash is taken to fall when the expected cash does.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from pipeline.actuarial.analysis.items import Line, Variance
from pipeline.actuarial.analysis.year import Business, Period
from pipeline.actuarial.bonuses import BonusValues
from pipeline.actuarial.cash_flows import ACQUISITION, Signs
from pipeline.actuarial.experience import Path, Values, total
from pipeline.actuarial.groups import Group
from pipeline.actuarial.projection.exposure import CAUSES, CLAIM_FLOWS, REPRICING
from pipeline.actuarial.projection.streams import Flow
from pipeline.actuarial.terms import Account, Annuity


@dataclass(frozen=True)
class Liability:
    bel: float
    future_profits: float = 0.0

    def since(self, before: "Liability") -> Variance:
        """A smaller liability adds to profit."""
        rise = self.future_profits - before.future_profits
        return Variance(bel=before.bel - self.bel, margin=-rise, outlook=rise)


@dataclass(frozen=True)
class LiabilityFormula:
    """How a liability follows from the values of its future flows."""

    outgo: Signs
    future_profits: Callable[[Values], float]
    holds_bel: bool = True
    """An account's future fees less costs are not in its liability, but are in the outlook."""

    def of(self, values: Values) -> Liability:
        return Liability(total(values, self.outgo) * self.holds_bel, self.future_profits(values))

    def at_end(self, path: Path) -> Liability:
        """With the reserves for the claims that began in the period."""
        bel = total(path.closing, self.outgo) + total(path.reserves, self.outgo)
        return Liability(bel * self.holds_bel, self.future_profits(path.closing))


def exit_variances(
    period: Period, formula: LiabilityFormula, expected: Path, gaps: Mapping[str, Path]
) -> dict[str, Variance]:
    """Adds each gap in turn to what was expected: its cash, less the rise in the liability."""
    variances = {}
    before = expected
    for cause, gap in gaps.items():
        after = before + gap
        cash = period.paid(gap.cash, formula.outgo)
        variances[cause] = cash + formula.at_end(after).since(formula.at_end(before))
        if not formula.holds_bel:
            variances[cause] += Variance(outlook=-total(gap.closing, formula.outgo))
        before = after
    return variances


def participating_exit_line(
    business: Business, cause: str, outgo: Signs, closing: BonusValues, uplift: float
) -> Line:
    """The gap's margins are its future bonuses, at the old rate, with the shareholders' part.

    The liability changes at mid-period, so `uplift` is 1 + half the return above that expected.
    """
    cash = business.period.paid(business.paths[cause].cash, outgo)
    release = Variance(bel=-closing.bel, margin=closing.bel - closing.total) * uplift
    outlook = Variance(outlook=closing.total - closing.bel)
    return Line(cause, cash + release + outlook, business.is_new)


def cash_variances(business: Business, outgo: Signs) -> Iterator[Line]:
    """Actual cash against that expected on actual exposure, but for claims and acquisition."""
    yield Line(REPRICING, business.period.paid(business.paths[REPRICING].cash, outgo))
    residual = _residual_item(business.group)
    items: dict[Flow, str] = {
        "expenses": "maintenance_expenses",
        "surrenders": "lapses",
        "clawbacks": "lapses",
        "annuities": "lapses" if business.paths["lapses"].closing else residual,
        "fees": residual,
    }
    for flow, sign in outgo.items():
        if flow not in (*CLAIM_FLOWS, "death_strain") and not (
            business.is_new and flow in ACQUISITION
        ):
            cash = _cash_variance(business, {flow: sign})
            yield Line(items.get(flow, "alterations"), cash, business.is_new)


def experience_lines(business: Business, formula: LiabilityFormula) -> Iterator[Line]:
    gaps = {cause: business.paths[cause] for cause in CAUSES}
    exits = exit_variances(business.period, formula, business.paths["expected"], gaps)
    yield from (Line(cause, variance, business.is_new) for cause, variance in exits.items())
    yield from cash_variances(business, formula.outgo)


def closing_policies(business: Business, formula: LiabilityFormula, closing: Values) -> Line:
    """Today's policies on the old basis, against the survivors of the opening and new ones."""
    survivors = business.on_exposure.closing
    variance = formula.of(closing).since(formula.of(survivors))
    if not formula.holds_bel:
        gain = total(survivors, formula.outgo) - total(closing, formula.outgo)
        variance += Variance(outlook=gain)
    return Line(_residual_item(business.group), variance, business.is_new)


def planned(expected: Variance) -> Variance:
    """Expected profit is a release of margins, whatever cash and BEL it passes through."""
    return Variance(margin=expected.total, invested=expected.invested)


def planned_profit(business: Business, formula: LiabilityFormula, opening: float) -> Variance:
    """The opening liability and the expected cash, with interest, less the expected liability."""
    expected = business.paths["expected"]
    cash = business.period.interest_on(opening) + business.period.paid(expected.cash, formula.outgo)
    return planned(cash + formula.at_end(expected).since(Liability(opening)))


def acquisition_cash(new: Business, outgo: Signs) -> Variance:
    return _cash_variance(new, {flow: sign for flow, sign in outgo.items() if flow in ACQUISITION})


def acquisition_line(new: Business, assumed: LiabilityFormula, actual: LiabilityFormula) -> Line:
    """Actual costs in place of those assumed, and the margins at issue reset for them."""
    reset = actual.at_end(new.paths["expected"]).since(assumed.at_end(new.paths["expected"]))
    return Line("acquisition_expenses", acquisition_cash(new, actual.outgo) + reset, True)


def absorbed(assumption_changes: Mapping[str, Values], outgo: Signs) -> Iterator[Line]:
    """A changed assumption raises the BEL, and margins or future bonuses fall by as much."""
    for item, change in assumption_changes.items():
        rise = total(change, outgo)
        yield Line(item, Variance(bel=-rise, margin=rise, outlook=-rise))


def _cash_variance(business: Business, outgo: Signs) -> Variance:
    return business.period.difference(business.on_exposure.cash, business.actual, outgo)


def _residual_item(group: Group) -> str:
    """The item for changes in the closing policies that their exits do not explain."""
    if isinstance(group.terms, Annuity) and group.terms.lifetime:
        # A death may leave a guarantee or a reversion, and so arrive as an alteration.
        return "mortality"
    return "investment_earnings" if isinstance(group.terms, Account) else "alterations"
