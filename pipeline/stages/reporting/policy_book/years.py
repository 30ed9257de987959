"""A benefit's rates and amounts by policy year, and its surrender values."""

import numpy as np

from pipeline.actuarial.assumptions import Decrement
from pipeline.actuarial.decrements import Tables, table_keys, table_rates
from pipeline.actuarial.tables import Floats, Keys
from pipeline.actuarial.terms import Account, Annuity, DisabilityIncome, LumpSum
from pipeline.reports.models import Cell, Grid
from pipeline.reports.tables import words
from pipeline.reports.workbooks import Input
from pipeline.stages.reporting.policy_book import stopping
from pipeline.stages.reporting.policy_book.account import add_account_years
from pipeline.stages.reporting.policy_book.annuity import years_of_indexation
from pipeline.stages.reporting.policy_book.live_benefit import LiveBenefit
from pipeline.stages.reporting.policy_book.premiums import add_yearly_premium, ceded_charges


def add_years(live: LiveBenefit) -> None:
    terms, profiles = live.benefit.terms, live.benefit.profiles
    if isinstance(terms, LumpSum) and terms.surrender and terms.surrender.mortality:
        stopping.add_net_premium_values(live, terms.surrender, terms.matures)
    about = "By policy year: each table's rate for this life, the yearly rates, and the amounts"
    sheet = live.grid("years", "by year", len(live.years), about)
    sheet.given("policy_year", "plain", (year + 1 for year in live.years))
    sheet.add("calendar_year", "plain", "commencement_year + policy_year - 1", "Starts in")
    if "entry_age" in live.model.names:
        sheet.add("age", "plain", "entry_age + policy_year - 1")
    for name, decrement in live.decrements.items():
        _add_decrement(live, sheet, name, decrement)
    if live.has_second_life:
        sheet.add("second_age", "plain", "second_entry_age + policy_year - 1")
        if isinstance(terms, Annuity) and (mortality := live.decrements.get("mortality")):
            rate = _rate(
                live, sheet, "second_life", "mortality", mortality, profiles.second_life_keys
            )
            sheet.add("second_life_rate", "rate", rate)
    if "indexation" in live.model.names:
        growth = f"(1 + indexation) ** ({years_of_indexation(live)})"
        sheet.add("growth", "factor", growth, "Indexation")
    if isinstance(terms, Account):
        add_account_years(live, sheet, terms)
    if isinstance(terms, LumpSum | DisabilityIncome | Annuity):
        sheet.add("benefit", "money", "(sum_insured + bonuses) * growth")
    if live.has_premiums:
        _add_premiums(live, sheet)
    if isinstance(terms, LumpSum):
        stopping.add_values(live, sheet, terms)


def _add_decrement(live: LiveBenefit, sheet: Grid, name: str, decrement: Decrement) -> None:
    terms, profiles = live.benefit.terms, live.benefit.profiles
    loaded = "MIN({} * (1 + loading), 1)" if name in live.loaded else "{}"
    rate = loaded.format(_rate(live, sheet, name, name, decrement, profiles.keys))
    if name == "lapse" and isinstance(terms, LumpSum | DisabilityIncome):
        stopping.add_lapse_rates(live, sheet, rate)
        return
    if isinstance(terms, LumpSum) and live.has_second_life:
        second = _rate(live, sheet, f"second_{name}", name, decrement, profiles.second_life_keys)
        rate = f"1 - (1 - {rate}) * (1 - {loaded.format(second)})"
    sheet.add(f"{name}_rate", "rate", rate)


def _rate(
    live: LiveBenefit, sheet: Grid, name: str, assumption: str, decrement: Decrement, keys: Keys
) -> str:
    """Adds one life's table rates, and returns the formula of its yearly rate."""
    keys = {**keys, "year": np.array([live.years]) + 1}
    tables, label = live.benefit.profiles.tables, words(name)
    table, falls = f"{name}_table", f"{name}_falls"
    add_table_rates(sheet, table, f"{label} table rate", decrement, tables, keys)
    add_improvement(sheet, falls, f"{label} improvement", decrement, tables, keys)
    return yearly_rate(assumption, decrement, table, falls, "calendar_year")


def add_table_rates(
    sheet: Grid, name: str, heading: str, decrement: Decrement, tables: Tables, keys: Keys
) -> None:
    """As the table or the basis gives them. The last of a list carries on, by formula."""
    if decrement.table:
        sheet.inputs(
            name, "rate", _down(sheet, table_rates(tables(decrement.table), keys)), heading
        )
        return
    listed, carried_on = decrement.rates or (), sheet.term(f"{name}[-1]")
    cells: list[Cell] = [
        carried_on if row and year > len(listed) else Input(listed[min(year, len(listed)) - 1])
        for row, year in enumerate(keys["year"].ravel())
    ]
    sheet.given(name, "rate", cells, heading)


def add_improvement(
    sheet: Grid, name: str, heading: str, decrement: Decrement, tables: Tables, keys: Keys
) -> None:
    if decrement.improvement_table:
        table = tables(decrement.improvement_table)
        sheet.inputs(name, "rate", _down(sheet, table.lookup(table_keys(table, keys))), heading)


def yearly_rate(assumption: str, decrement: Decrement, table: str, falls: str, year: str) -> str:
    """Table rate x scale x (1 - improvement)^(years since the base year), at most 1."""
    rate = f"{table} * {assumption}_scale"
    if decrement.improvement_from is not None:
        fall = falls if decrement.improvement_table else f"{assumption}_improvement"
        rate += f" * (1 - {fall}) ** ({year} - {assumption}_base_year)"
    return f"MIN({rate}, 1)"


def _down(sheet: Grid, rates: Floats) -> Floats:
    return np.broadcast_to(rates, (1, sheet.rows)).ravel()


def _add_premiums(live: LiveBenefit, sheet: Grid) -> None:
    profiles, treaty = live.benefit.profiles, live.benefit.treaty
    add_yearly_premium(live, sheet)
    if treaty:
        whole = ceded_charges(live)
        if treaty.premium_rates:
            rates = profiles.premium_table(treaty.premium_rates)[0, live.years]
            sheet.inputs("treaty_rate", "rate", rates, "Treaty table rate")
            whole = "sum_insured * growth * treaty_rate" + " * (1 + loading)" * treaty.takes_loading
        sheet.add("ceded_premium", "money", f"{whole} * ceded_share * treaty_premium_scale")
