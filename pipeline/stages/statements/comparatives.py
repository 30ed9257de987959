"""The earlier figures that statements are shown beside, and what to call each period."""

from datetime import date, timedelta

from pipeline.actuarial.dates import a_year_before, months_elapsed
from pipeline.office.folder import Office
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.results import published_rows
from pipeline.stages.statements.lines import Figures

ITEM_TOTALS = "statements/item_totals"
CARRIED = (
    *("insurance_liabilities", "investment_contracts", "declared_bonuses", "reinsurance_asset"),
    *("deferred_tax_asset", "deferred_tax_liability", "own_credit_reserve", "recharges"),
    *("adjustment_assets", "adjustment_liabilities", "adjustment_policy_liabilities"),
    *("australian_policy_owners", "overseas_policy_owners", "unvested_policy_benefits"),
    *("shareholders_participating", "shareholders_other", "shareholder_retained_profits"),
)
"""The items that an opening position holds."""


def period_label(office: Office, day: date, period: str) -> str:
    if period == "balance":
        return f"At {day}"
    opened = office.settings.opening_date(day)
    if (day + timedelta(1)).day != 1:
        return f"{opened + timedelta(1)} to {day}"
    months = round(months_elapsed(opened, day))
    return f"{months} month{'' if months == 1 else 's'} to {day}"


def comparatives(valuation: Valuation, table: str) -> dict[str, Figures]:
    """For balances, the opening date. For flows, a year ago if published, or else last year."""
    office, opened = valuation.office, valuation.opening_date
    last_year = published_rows(office, opened, table, ITEM_TOTALS)
    balances = Figures(period_label(office, opened, "balance"), last_year)
    if opened == office.settings.take_on_date and table == "statement_items":
        taken_on = valuation.store.rows(ITEM_TOTALS, "opening_items")
        balances = Figures(balances.label, taken_on, CARRIED)
    flows = Figures(period_label(office, opened, "flow"), last_year)
    day = a_year_before(valuation.date)
    if day != opened and (same_period := published_rows(office, day, table, ITEM_TOTALS)):
        flows = Figures(period_label(office, day, "flow"), same_period)
    return {"balance": balances, "flow": flows}
