"""Inflation and interest, which a policy's benefits share, and each benefit's discount factors."""

from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.actuarial.dates import months_elapsed
from pipeline.ingest.yield_curves import read_spot_rates
from pipeline.office.basis import Discount
from pipeline.reports.models import Model
from pipeline.reports.workbooks import Sheet
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.reporting.policy_book.inputs import Listing
from pipeline.stages.reporting.policy_book.live_benefit import LiveBenefit

_ABOUT_A_CURVE = "Yearly effective spot rates, whatever the convention of the curve's own file"


@dataclass(frozen=True)
class Market:
    sheet: Listing
    curves: list[Model]

    def sheets(self) -> list[Sheet]:
        """Once the sheets that refer to these are built."""
        about = "Expense inflation and discount rates, for all the policy's benefits"
        grids = [grid for model in self.curves for grid in model.grids.values()]
        listed = Sheet("Economic basis", about, self.sheet.table(), about)
        return [listed, *(grid.sheet(grid.about) for grid in grids)]


def add_market(valuation: Valuation, benefits: Sequence[LiveBenefit]) -> Market:
    office, day = valuation.office, valuation.date
    basis, priced_at = office.basis(day), office.basis_file(day)[0]
    sheet = Listing(shared := Model())
    sheet.section("Prices")
    inflation = basis.expense_inflation
    sheet.input("expense_inflation", inflation.rate, "rate", inflation.source)
    note = f"From the basis's date, {priced_at}"
    sheet.input("months_since_priced", months_elapsed(priced_at, day), "factor", note)
    users: dict[Discount, list[LiveBenefit]] = {}
    for live in benefits:
        discount = basis.group(live.benefit.terms.group).discount or basis.risk_free
        users.setdefault(discount, []).append(live)
    curves = []
    for number, (discount, lives) in enumerate(users.items(), start=1):
        curves.append(model := Model(f"_{number}"))
        sheet.model = model
        numbers = ", ".join(str(live.number) for live in lives)
        sheet.section(f"Discounting of benefit{'s' * (len(lives) > 1)} {numbers}")
        _list_discount(sheet, valuation, discount, f"Curve {number}")
        for live in lives:
            live.model.names |= shared.names | model.names
            live.model.grids |= model.grids
            _add_discounting(live, discount)
    return Market(sheet, curves)


def _list_discount(sheet: Listing, valuation: Valuation, discount: Discount, name: str) -> None:
    if discount.curve is None:
        sheet.input("discount_rate", discount.rate or 0.0, "rate", discount.source)
    else:
        sheet.fact("Curve", discount.curve, f"On the sheet {name}. {discount.source}")
        sheet.fact("Interpolation", discount.interpolation.replace("_", " "), "Flat past its ends")
        spot = read_spot_rates(valuation.office, discount.curve, valuation.date)
        curve = sheet.model.grid("curve", name, len(spot.terms), _ABOUT_A_CURVE)
        curve.given("term", "factor", map(float, spot.terms), "Term in years")
        curve.inputs("spot_rate", "rate", spot.rates)
    note = "Added to every forward rate, so it shifts the whole curve"
    sheet.input("spread", discount.spread, "rate", note, "Discount rate spread")
    sheet.model.settle(own_credit_spread=0)
    if discount.own_credit_spread:
        sheet.input("own_credit_spread", discount.own_credit_spread, "rate", "Also added")


def _add_discounting(live: LiveBenefit, discount: Discount) -> None:
    about = "From spot rates to discount factors, with any spread and tax"
    sheet = live.grid("discounting", "discounting", live.months + 1, about)
    sheet.given("month", "plain", range(sheet.rows), "Months from now")
    if discount.curve is None:
        sheet.add("spot_rate", "rate", "discount_rate")
    else:
        years = "month / 12" if discount.interpolation == "linear" else "INT(month / 12)"
        within = f"MIN(MAX({years}, INDEX(curve.term, 1)), INDEX(curve.term, ROWS(curve.term)))"
        sheet.add("term", "factor", within, "Term read")
        sheet.add("point", "plain", "MATCH(term, curve.term, 1)", "Curve's row")
        start, end = "INDEX(curve.term, point)", "INDEX(curve.term, point + 1)"
        weight = f"(term - {start}) / ({end} - {start}) if term > {start} else 0"
        sheet.add("weight", "factor", weight, "Weight of next row")
        lower = "INDEX(curve.spot_rate, point)"
        upper = "INDEX(curve.spot_rate, MIN(point + 1, ROWS(curve.term)))"
        sheet.add("spot_rate", "rate", f"(1 - weight) * {lower} + weight * {upper}")
    sheet.add("spot_factor", "factor", "1 / (1 + spot_rate) ** (month / 12)")
    sheet.add("forward_rate", "rate", "(spot_factor[-1] / spot_factor) ** 12 - 1", first="0")
    earned = "(forward_rate + spread + own_credit_spread) * (1 - tax_rate)"
    sheet.add("net_rate", "rate", earned, "With spread, after tax", first="0")
    factor = "factor[-1] / (1 + net_rate) ** (1 / 12)"
    sheet.add("factor", "factor", factor, "Discount factor", first="1")
