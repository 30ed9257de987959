"""An annuity's cash flows, by month."""

from pipeline.actuarial.terms import Annuity
from pipeline.stages.reporting.policy_book.months import Months, add_instalments
from pipeline.stages.reporting.policy_book.premiums import add_premiums_and_costs


def add_annuity(months: Months, terms: Annuity) -> None:
    """Certain for the guarantee; then x + r (1 - x) y, for lives x and y and reversion r."""
    live, sheet = months.live, months.sheet
    in_force = paying = "1"
    if terms.lifetime:
        _add_annuitant(months, terms, "first_alive", "mortality_rate", "entry_age")
        in_force = paying = "first_alive"
        if live.has_second_life:
            months.look_up("second_life_rate", "rate")
            _add_annuitant(months, terms, "second_alive", "second_life_rate", "second_entry_age")
            widowed = "(1 - first_alive) * second_alive"
            in_force += f" + ({widowed} if reversion_share > 0 else 0)"
            paying += f" + {widowed} * reversion_share"
        in_force, paying = (
            f"1 if policy_year <= guarantee_years else {each}" for each in (in_force, paying)
        )
    sheet.add("in_force", "factor", f"policy_count * covered * ({in_force})")
    sheet.add("paying", "factor", f"policy_count * covered * ({paying})", "Full annuities payable")
    months.look_up("benefit", "money", "Yearly annuity")
    add_instalments(months)
    months.pay_in_advance("annuities", "paying * benefit * instalment")
    add_premiums_and_costs(months)


def _add_annuitant(months: Months, terms: Annuity, name: str, rate: str, entry_age: str) -> None:
    survives = f"(1 - {rate}[-1]) ** (1 / 12)"
    alive = f"{name}[-1] * (({survives} if policy_month > 1 else 1) if is_future else {survives})"
    within = f"({{}} if {entry_age} + policy_year - 1 < final_age else 0)"
    within = within if terms.final_age else "{}"
    months.sheet.add(name, "factor", within.format(alive), first=within.format(1))
