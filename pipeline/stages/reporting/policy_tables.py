"""Lays a projected benefit out as tables, for the terminal or a workbook."""

import pandas as pd

from pipeline.actuarial.assumptions import Decrement
from pipeline.actuarial.terms import Annuity, Treaty
from pipeline.reports.tables import Kind, Table, facts, words
from pipeline.stages.reporting.one_policy import Benefit
from pipeline.strict import Settings

CONVENTIONS = (
    "Rates are yearly, with any loading; a month's rate is 1 - (1 - rate)^(1/12), unless the "
    "product has yearly decrements. In force leaves out lives on claim. Cash flows are expected "
    "amounts for the whole policy count. Net outgo is benefits, commission and expenses, less "
    "premiums and any tax relief, before reinsurance; its present values add up to the BEL. "
    "Claims reserves, guarantees, future bonuses and margins are outside it."
)
_AMOUNTS = (
    "sum_insured",
    "annual_premium",
    "policy_fee",
    "bonuses",
    "account_balance",
    "guaranteed_amount",
)


def name_of(benefit: Benefit) -> str:
    point = benefit.point
    part = f", benefit {point['benefit_id']}" if point["benefit_id"] else ""
    return f"Policy {point['policy_id']}{part}: {point['product']}"


def verdict(benefit: Benefit) -> str:
    if benefit.ties:
        return "This projection ties to policy_values, to the cent."
    return "This projection DOES NOT tie to policy_values."


def treaty_dates(treaty: Treaty) -> str:
    events = {"from": treaty.starts, "closed on": treaty.closes, "recaptured on": treaty.recaptured}
    dates = [f"{label} {event.start}" for label, event in events.items() if event]
    dates += [f"repriced on {change.start}" for change in treaty.changes]
    return ", ".join([words(treaty.kind), *dates])


def _annuity_terms(benefit: Benefit) -> dict[str, object]:
    if not isinstance(terms := benefit.terms, Annuity):
        return {}
    point = benefit.point
    share, capital = point["reversion_share"], point["residual_capital"]
    on_death = ["its price in deferral"] * terms.returns_price_in_deferral
    return {
        "Paid in": terms.paid_in,
        "Years of deferral": point["deferral_years"] and str(point["deferral_years"]),
        "Years guaranteed": point["guarantee_years"] and str(point["guarantee_years"]),
        "Reduces to": share and f"{share:.2%} on the death of {words(terms.reduces_on).lower()}",
        "Lives that have died": point["deceased"],
        "The last death pays": ", then ".join(on_death + ["a cash refund"] * terms.cash_refund),
        "Purchase price": terms.pays_on_death and f"{point['single_premium']:,.2f}",
        "Residual capital": capital and f"{capital:,.2f}",
    }


def particulars(benefit: Benefit) -> Table:
    point, assumed = benefit.point, benefit.assumed
    half_years = point["entry_half_years"]
    life = (point["sex"], point["smoker"], point["occupation"])
    found = {
        "From": f"{point['file']}, line {point['line']}",
        "Product group": point["product_group"],
        "Age last birthday at entry": half_years and str(half_years // 2),
        "Sex, smoker, occupation": ", ".join(filter(None, life)),
        "Duration": f"{point['duration']} of {point['term_months']} months",
        "Policy count": f"{point['policy_count'] + point['on_claim']:g}",
        "Of which on claim": point["on_claim"] and f"{point['on_claim']:g}",
        **{words(name): point[name] and f"{point[name]:,.2f}" for name in _AMOUNTS},
        "Payments a year": str(point["payments_per_year"]),
        **_annuity_terms(benefit),
        "Loading": point["loading"] and f"{point['loading']:.2%}",
        "Share reinsured": point["ceded_share"] and f"{point['ceded_share']:.2%}",
        **{
            f"Treaty {each.name}": f"{share:.2%} ceded. {treaty_dates(each.treaty)}"
            for each in benefit.cessions
            if (share := benefit.book.ceded_shares[0, each.place])
        },
        "Basis": assumed.source,
        **{words(name): origin(each) for name, each in assumed if isinstance(each, Decrement)},
        "Loss ratio": assumed.loss_ratio and f"{assumed.loss_ratio:.2%}",
        "Commission": _listed(assumed.commission),
        "Clawback": assumed.commission.clawback and _listed(assumed.commission.clawback),
        "Premium waiver": assumed.waiver and _listed(assumed.waiver),
        "On waiver since": (year := point["waiver_year"]) is not None and f"policy year {year + 1}",
        "Expenses": _listed(assumed.expenses),
        "Tax relief on costs": benefit.tax_rate and f"{benefit.tax_rate:.2%}",
    }
    return facts({name: fact for name, fact in found.items() if fact})


def origin(decrement: Decrement) -> str:
    text = f"table {decrement.table}" if decrement.table else "rates by year in the basis"
    if decrement.scale != 1:
        text += f" x {decrement.scale:g}"
    if decrement.improvement:
        table = decrement.improvement_table
        pace = f"by table {table}" if table else f"{decrement.improvement:.2%} a year"
        text += f", improving {pace} from {decrement.improvement_from}"
    return text


def _listed(rates: Settings) -> str:
    shown = {
        name.replace("_", " "): f"{each:g}" if isinstance(each, float) else str(each)
        for name, each in rates.model_dump(exclude_defaults=True, exclude={"clawback"}).items()
    }
    return ", ".join(f"{name} {each.replace('_', ' ')}" for name, each in shown.items())


def tie(benefit: Benefit) -> Table:
    rows = [
        (words(name), valued, projected, round(projected - valued, 2) + 0.0)
        for name, (valued, projected) in benefit.values.items()
    ]
    headings = ("Value", "In the valuation", "From this projection", "Difference")
    return Table(headings, ("text", "money", "money", "money"), rows)


def from_frame(frame: pd.DataFrame) -> Table:
    rows = [*map(tuple, frame.astype(object).where(frame.notna(), None).to_numpy())]
    return Table([*map(words, frame.columns)], [*map(_kind, frame.columns)], rows)


def _kind(name: str) -> Kind:
    if name.endswith("_rate"):
        return "rate"
    if name.startswith(("discount", "in_force")):
        return "factor"
    return "plain" if name.endswith(("month", "year", "starting")) else "money"
