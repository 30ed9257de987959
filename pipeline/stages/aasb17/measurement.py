"""Measures every group of contracts, and writes its balances, their movements and the notes."""

from collections.abc import Iterator

from pipeline.actuarial.aasb17 import disclosures as notes
from pipeline.actuarial.aasb17.cash import ActualCash
from pipeline.actuarial.aasb17.measurement import MeasuredPortfolio, measure
from pipeline.actuarial.aasb17.portfolio import Cell
from pipeline.actuarial.aasb17.underlying_items import ParticipatingYear
from pipeline.actuarial.groups import Component
from pipeline.errors import InputError
from pipeline.office.aasb17_settings import read_aasb17, reports_aasb17, settings_file, take_on_file
from pipeline.office.folder import Office
from pipeline.office.yaml_files import settings_error
from pipeline.stages import workings
from pipeline.stages.aasb17.brought_forward import read_brought_forward
from pipeline.stages.aasb17.portfolios import read_product_group
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.stages.liabilities.schemes import SCHEME_READS
from pipeline.stages.projection.groups import GROUP_READS, read_groups
from pipeline.strict import SettingError
from pipeline.warehouse.tables import Table


def _table(name: str, row: type) -> Table:
    return Table.of(name, row.__doc__ or "", row)


_TABLES = {
    notes.balances: _table("aasb17_balances", notes.BalanceRow),
    notes.movements: _table("aasb17_movements", notes.MovementRow),
    notes.groups: _table("aasb17_groups", notes.GroupRow),
    notes.portfolios: _table("aasb17_portfolios", notes.PortfolioRow),
    notes.members: _table("aasb17_members", notes.MemberRow),
    notes.renewal_sets: _table("aasb17_renewal_sets", notes.RenewalSetRow),
    notes.onerous_tests: _table("aasb17_onerous_tests", notes.OnerousTestRow),
    notes.new_business: _table("aasb17_new_business", notes.NewBusinessRow),
    notes.csm_release: _table("aasb17_csm_release", notes.ReleaseRow),
    notes.claim_tails: _table("aasb17_claim_tails", notes.TailRow),
    notes.yield_curve: _table("aasb17_yield_curves", notes.SpotRateRow),
}
_DIFFERENCES = _table("aasb17_differences", notes.DifferenceRow)
_WORKINGS = workings.table("aasb17_csm_workings", "each CSM and loss component")


def measure_contracts(valuation: Valuation) -> None:
    portfolios, differences = _measure(valuation) if reports_aasb17(valuation.office) else ([], [])
    for rows_of, table in _TABLES.items():
        valuation.write(table, [row for portfolio in portfolios for row in rows_of(portfolio)])
    valuation.write(_DIFFERENCES, differences)
    valuation.write(_WORKINGS, [row for portfolio in portfolios for row in _workings(portfolio)])


def _workings(portfolio: MeasuredPortfolio) -> Iterator[workings.Working]:
    for group, side, movement in portfolio.movements:
        if group:
            yield from workings.rows(group, movement.workings, side)


def _measure(valuation: Valuation) -> tuple[list[MeasuredPortfolio], list[notes.DifferenceRow]]:
    store, chosen = valuation.store, read_aasb17(valuation.office)
    brought, differences = read_brought_forward(valuation, chosen)
    components = store.records(Component, "liability_components")
    bonuses = {row["product_group"]: row["cost_of_declared_bonus"] for row in store.rows("bonuses")}
    cash = _read_cash(valuation)
    portfolios = []
    for group in read_groups(valuation):
        if chosen.of(group.products):
            bonus = float(bonuses.get(group.name) or 0)
            business = read_product_group(valuation, chosen, group, components, bonus)
            years = store.records(ParticipatingYear, "aasb17/participating_year", group.name)
            try:
                measured = measure(business, brought, cash[group.name], *years)
            except SettingError as error:
                raise _in_its_file(error, valuation.office) from None
            portfolios += measured
            differences += notes.closing_differences(business, measured)
    return portfolios, differences


def _in_its_file(error: SettingError, office: Office) -> InputError:
    if not error.at:
        return InputError(office.root / "opening", "", error.problem, error.remedy)
    path = take_on_file(office) if error.at[0] == "groups" else settings_file(office)
    return settings_error(path, error.at, error.problem, error.remedy)


def _read_cash(valuation: Valuation) -> dict[str, ActualCash]:
    """By product group."""
    products = valuation.office.settings.products
    cash = {terms.group: ActualCash({}, []) for terms in products.values()}
    for row in valuation.store.rows("aasb17_ledger_cash"):
        cash[row["product_group"]].ledger[row["role"]] = row["amount"]
    for row in valuation.store.rows("aasb17_policy_cash"):
        if (product := row.pop("product")) in products:
            cell = Cell.of(products, product, row.pop("cohort"), row.pop("contract_group"))
            cash[products[product].group].policies.append((cell, row))
    return cash


_SOURCES = (
    *GROUP_READS,
    "regroupings",
    *SCHEME_READS,
    *("aasb17/portfolio_cash_flows", "model_points", "aasb17_unearned_premiums"),
    "aasb17_treaty_flows",
    *("aasb17_policy_cash", "aasb17_ledger_cash", "aasb17_claims", "aasb17/reserves"),
    *("risk_adjustments", "liability_components", "bonuses", "aasb17/participating_year"),
)
STAGE = Stage(
    [*_TABLES.values(), _DIFFERENCES, _WORKINGS], _SOURCES, measure_contracts, reports_aasb17
)
