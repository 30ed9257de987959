"""A guaranteed account in its costliest scenario, as further columns of its sheet by month."""

from dataclasses import dataclass

import numpy as np

from pipeline.actuarial.projection.guaranteed import GuaranteedBook
from pipeline.actuarial.projection.packing import Layout
from pipeline.actuarial.projection.shortfalls import DEATH, MATURITY
from pipeline.actuarial.terms import Account
from pipeline.actuarial.terms.account_guarantee import AccountGuarantee
from pipeline.reports.tables import Table
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.projection.projection_bases import projection_basis
from pipeline.stages.reporting.policy_book.inputs import Listing
from pipeline.stages.reporting.policy_book.live_benefit import LiveBenefit
from pipeline.stages.reporting.policy_book.months import Months


@dataclass(frozen=True)
class OneScenario:
    listed: Table
    values: dict[str, tuple[float, str]]
    """Each as the valuation's loop gives it, and as an expression."""


def add_guarantee(valuation: Valuation, months: Months) -> OneScenario | None:
    """None if the benefit has no guarantee."""
    live = months.live
    benefit, terms = live.benefit, live.benefit.terms
    if not isinstance(terms, Account) or not terms.guarantee:
        return None
    basis = projection_basis(valuation, benefit.point["product"], "best_estimate")
    book = GuaranteedBook(Layout.of(benefit.profiles, terms), terms, basis)
    values = book.value(np.array([0]))[0][:, 0]
    worst = int(np.argmax(values[DEATH] + values[MATURITY]))
    listed = _list_terms(live, terms.guarantee, worst + 1, values.shape[1])

    months.sheet.inputs("surprise", "factor", book.surprises[: live.months, worst])
    _add_balance(months, terms)
    _add_payments(months, terms, terms.guarantee)
    at = "end" if live.held("remaining_months") else "start"
    sums = {
        "death": (values[DEATH, worst], "end"),
        "maturity": (values[MATURITY, worst], at),
    }
    return OneScenario(
        listed,
        {
            f"scenario_{event}_guarantee": (
                float(value),
                f"SUMPRODUCT(months.{event}_top_ups, months.discount_to_{moment})",
            )
            for event, (value, moment) in sums.items()
            if event in terms.guarantee.pays_on
        },
    )


def _list_terms(live: LiveBenefit, guarantee: AccountGuarantee, number: int, count: int) -> Table:
    sheet = Listing(live.model)
    sheet.fact("Pays on", ", ".join(guarantee.pays_on))
    sheet.input("guaranteed_amount", live.held("guaranteed_amount"), "money")
    sheet.input("roll_up_rate", guarantee.roll_up_rate, "rate", "Yearly effective")
    sheet.input("contribution_share", guarantee.contribution_share, "factor", "Added to the amount")
    sheet.fact("A death's shortfall is measured at its month's", guarantee.death_measured)
    note = "Its costliest. A month's surprise is its growth, over that of the best estimate"
    sheet.fact("Scenario", f"{number} of {count}", note)
    return sheet.table()


def _add_balance(months: Months, terms: Account) -> None:
    """For one survivor, as the best estimate's is rolled forward."""
    live, sheet = months.live, months.sheet
    first = "0" if live.held("is_part_month") else ""

    def opening(name: str, closing: str, today: str) -> None:
        carried = f"{closing}[-1]"
        carried = f"({carried} if policy_month > 1 else {today}) if is_future else {carried}"
        sheet.add(name, "money", carried, first=today)

    opening("scenario_balance", "scenario_closing", "account_balance")
    funded, taken = "(scenario_balance + paid_in)", ["0"]
    if terms.fee_timing == "start":
        taken.append(f"{funded} * fee_rate / 12")
    if terms.insurance:
        taken.append(f"charge_rate * MAX(cover - {funded}, 0)")
    sheet.add("scenario_charges", "money", " + ".join(taken), first=first)
    sheet.add("scenario_invested", "money", f"MAX({funded} - scenario_charges, 0)")
    earned = "discounting.factor[0] / discounting.factor[1]"
    if live.benefit.assumed.earning_rate is not None:
        earned = "(1 + earning_rate) ** (1 / 12)"
    sheet.add("scenario_return", "rate", f"surprise * {earned} - 1")
    kept = "(1 - fee_rate / 12)" if terms.fee_timing == "end" else "1"
    sheet.add("scenario_closing", "money", f"scenario_invested * (1 + scenario_return) * {kept}")

    opening("guaranteed", "guaranteed_at_end", "guaranteed_amount")
    added = "premium * instalment * contribution_share" if live.has_premiums else "0"
    sheet.add("added_to_guarantee", "money", added, first=first)
    rolled = "(guaranteed + added_to_guarantee) * (1 + roll_up_rate) ** (1 / 12)"
    sheet.add("guaranteed_at_end", "money", rolled)


def _add_payments(months: Months, terms: Account, guarantee: AccountGuarantee) -> None:
    live, sheet = months.live, months.sheet
    carried = "scenario_left[-1] * covered"
    carried = f"(policy_count if policy_month == 1 else {carried}) if is_future else {carried}"
    sheet.add("scenario_in_force", "factor", carried, first="policy_count * covered")
    staying = {
        name: f"(1 - {name}_rate) ** (1 / 12)" if name in live.decrements else "1"
        for name in ("mortality", "lapse")
    }
    left = f"scenario_in_force * {staying['mortality']} * {staying['lapse']}"
    if terms.insurance and terms.insurance.when_exhausted == "lapse":
        left = f"0 if scenario_charges > scenario_balance + paid_in else {left}"
    sheet.add("scenario_left", "factor", left)
    if "death" in guarantee.pays_on:
        least, worth = "guaranteed_at_end", "scenario_closing"
        if guarantee.death_measured == "middle":
            least = "(guaranteed + added_to_guarantee + guaranteed_at_end) / 2"
            worth = "(scenario_invested + scenario_closing) / 2"
        worth = f"MAX({worth}, cover)" if terms.insurance else worth
        deaths = f"scenario_in_force * (1 - {staying['mortality']})"
        sheet.add("death_top_ups", "money", f"{deaths} * MAX({least} - {worth}, 0)")
    if "maturity" in guarantee.pays_on:
        due = "scenario_left * MAX(guaranteed_at_end - scenario_closing, 0)"
        due = f"{due} if policy_month == term_months else 0"
        overdue = "policy_count * MAX(guaranteed_amount - account_balance, 0)"
        sheet.add("maturity_top_ups", "money", due if live.held("remaining_months") else overdue)
