"""An annuity's cash flows, by month."""

from pipeline.actuarial.terms import Annuity
from pipeline.stages.reporting.policy_book.handling import add_handling
from pipeline.stages.reporting.policy_book.live_benefit import LiveBenefit
from pipeline.stages.reporting.policy_book.months import Months, add_instalments
from pipeline.stages.reporting.policy_book.premiums import add_premiums_and_costs


def years_of_indexation(live: LiveBenefit) -> str:
    """Since today's amounts. A deferred annuity's may start only with its income."""
    terms = live.benefit.terms
    if isinstance(terms, Annuity) and live.held("deferral_years") and not terms.indexed_in_deferral:
        return "MAX(policy_year, deferral_years + 1) - MAX(current_year, deferral_years + 1)"
    return "policy_year - current_year"


def add_annuity(months: Months, terms: Annuity) -> None:
    live, sheet = months.live, months.sheet
    is_deferred, is_in_arrears = live.held("deferral_years") > 0, terms.paid_in == "arrears"
    in_force = paying = "1"
    if terms.lifetime:
        in_force, paying = _add_lives(months, terms)
    if is_deferred:
        paying = f"0 if policy_year <= deferral_years else ({paying})"
    sheet.add("in_force", "factor", f"policy_count * covered * ({in_force})")
    sheet.add("paying", "factor", f"policy_count * covered * ({paying})", "Full annuities payable")
    months.look_up("benefit", "money", "Yearly annuity")
    if is_in_arrears:
        due = "1 / payments_per_year if MOD(month_of_year, 12 / payments_per_year) == 0 else 0"
        sheet.add("instalment", "factor", due, "Part of year due")
        months.pay("annuities", "end", "paying * benefit * instalment")
    else:
        add_instalments(months)
        months.pay_in_advance("annuities", "paying * benefit * instalment")
    if terms.pays_on_death:
        _add_death_benefits(months, terms)
    if "residual_capital" in live.model.names:
        sheet.add("in_force_at_end", "factor", "in_force")
        months.pay_at_expiry("residual_capital", overdue="residual_capital")
    add_premiums_and_costs(months)


def _add_lives(months: Months, terms: Annuity) -> tuple[str, str]:
    """The chance that the policy is in force, and the share that is paid."""
    live, sheet = months.live, months.sheet
    _add_annuitant(months, terms, "first", "mortality_rate", "entry_age")
    if live.has_second_life:
        months.look_up("second_life_rate", "rate")
        _add_annuitant(months, terms, "second", "second_life_rate", "second_entry_age")
    in_force = _anyone(live, "alive")
    paying = _share(live, terms, "at_end" if terms.paid_in == "arrears" else "alive")
    guaranteed, vested = "policy_year <= guarantee_years", "1"
    if live.held("deferral_years"):
        guaranteed = "AND(policy_year > deferral_years, "
        guaranteed += "policy_year <= deferral_years + guarantee_years)"
        reached = f"{in_force} if policy_month <= 12 * deferral_years + 1 else vested[-1]"
        first = f"{in_force} if current_year <= deferral_years else 1"
        sheet.add(vested := "vested", "factor", reached, "Reaching the income", first=first)
    return f"{vested} if {guaranteed} else {in_force}", f"{vested} if {guaranteed} else {paying}"


def _anyone(live: LiveBenefit, when: str) -> str:
    widowed = f" + ((1 - first_{when}) * second_{when} if reversion_share > 0 else 0)"
    return f"first_{when}" + widowed * live.has_second_life


def _share(live: LiveBenefit, terms: Annuity, when: str) -> str:
    """For lives x and y and reversion r: x + r (1 - x) y, or on either xy + r (x + y - 2xy)."""
    x, y = f"first_{when}", f"second_{when}"
    if not live.has_second_life:
        return x
    if terms.reduces_on == "first_life":
        return f"{x} + (1 - {x}) * {y} * reversion_share"
    return f"{x} * {y} + ({x} + {y} - 2 * {x} * {y}) * reversion_share"


def _add_annuitant(months: Months, terms: Annuity, life: str, rate: str, entry_age: str) -> None:
    name, is_end_needed = f"{life}_alive", terms.paid_in == "arrears" or terms.pays_on_death
    if months.live.held("deceased") in (life, "both"):
        months.live.model.settle(**{name: 0, f"{life}_at_end": 0})
        return
    survives = f"(1 - {rate}[-1]) ** (1 / 12)"
    alive = f"{name}[-1] * (({survives} if policy_month > 1 else 1) if is_future else {survives})"
    within = f"({{}} if {entry_age} + policy_year - 1 < final_age else 0)"
    within = within if terms.final_age else "{}"
    months.sheet.add(name, "factor", within.format(alive), first=within.format(1))
    if is_end_needed:
        at_end = within.format(f"{name} * (1 - {rate}) ** (1 / 12)")
        months.sheet.add(f"{life}_at_end", "factor", at_end, f"{life.title()} alive at end")


def _add_death_benefits(months: Months, terms: Annuity) -> None:
    live, sheet = months.live, months.sheet
    price = "single_premium" if live.is_to_commence else "purchase_price"
    refund = "0"
    if terms.cash_refund:
        _add_income_so_far(months, terms)
        refund = f"MAX({price} - income_so_far, 0)"
    in_deferral = price if terms.returns_price_in_deferral else "0"
    benefit = f"{in_deferral} if policy_year <= deferral_years else {refund}"
    sheet.add("death_benefit", "money", benefit if live.held("deferral_years") else refund)
    deaths = f"{_anyone(live, 'alive')} - ({_anyone(live, 'at_end')})"
    sheet.add("last_deaths", "factor", f"policy_count * covered * ({deaths})")
    months.pay("claims", "end", "last_deaths * death_benefit")
    add_handling(months)


def _add_income_so_far(months: Months, terms: Annuity) -> None:
    """The whole years' income, which is a geometric series, and then this year's instalments."""
    sheet = months.sheet
    periods = "INT((policy_month - 1 - 12 * deferral_years) * payments_per_year / 12)"
    due = f"MAX({periods} + {int(terms.paid_in == 'advance')}, 0)"
    sheet.add("years_paid", "factor", f"{due} / payments_per_year", "Years of income so far")
    since = "current_year - 1 - deferral_years"
    since = since if terms.indexed_in_deferral else f"MAX({since}, 0)"
    latest = "(1 + indexation) ** INT(years_paid)"
    whole = f"(INT(years_paid) if indexation == 0 else ({latest} - 1) / indexation)"
    so_far = f"({whole} + (years_paid - INT(years_paid)) * {latest})"
    sheet.add("income_so_far", "money", f"sum_insured / (1 + indexation) ** ({since}) * {so_far}")
