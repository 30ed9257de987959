"""The take-on position, valued to agree with its basis, and assets that are in keeping with it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

from pipeline.actuarial.margins import carrier_values, spread
from pipeline.actuarial.terms import GroupRisk
from pipeline.ingest.extracts import create_empty, ingest_extract
from pipeline.office.extract_settings import ExtractName
from pipeline.office.operations_settings import operations_settings
from pipeline.office.position import FundPosition, GroupPosition, Position, RetainedAccount
from pipeline.sample.aasb17_take_on import write_aasb17_take_on
from pipeline.sample.business import Business
from pipeline.sample.extracts import write_extract
from pipeline.sample.ledger import Ledger
from pipeline.sample.scenario import TAKE_ON
from pipeline.sample.settings import write_yaml
from pipeline.stages.claims import value_claims_reserves
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.inputs.opening import OPENING_EXTRACTS
from pipeline.stages.inputs.settings import write_settings
from pipeline.stages.projection.groups import read_groups
from pipeline.stages.take_on.valuing import (
    Choices,
    OpeningBusiness,
    as_written,
    in_cents,
    net_liability,
    project_book,
    read_business,
)
from pipeline.warehouse.store import Store


@dataclass(frozen=True)
class Target:
    """How a group stood at take-on. The proportions are of the value of its (main) carrier."""

    profit_margin: float = 0.0
    reinsured_margin: float = 0.0
    cumulative_losses: float = 0.0
    deferred_costs: float = 0.0
    deferred_fees: float = 0.0
    fluctuation_reserve: float = 0.0
    """A proportion of the account balances."""
    bonus_rate: float = 0.0
    """Supportable."""


TARGETS = {
    "retail_lump_sum": Target(profit_margin=0.3, reinsured_margin=0.07),
    "super_lump_sum": Target(profit_margin=0.25, reinsured_margin=0.07),
    "income_protection": Target(profit_margin=0.11, reinsured_margin=0.03),
    "legacy_income": Target(cumulative_losses=0.15),
    "group_life": Target(deferred_costs=0.004),
    "group_salary": Target(deferred_costs=0.004),
    "non_par_savings": Target(profit_margin=0.08),
    "par_endowment": Target(bonus_rate=0.021),
    "par_whole_life": Target(bonus_rate=0.026),
    "par_accounts": Target(fluctuation_reserve=0.03),
    "lifetime_annuities": Target(profit_margin=0.05),
    "term_annuities": Target(profit_margin=3.0),
    "market_accounts": Target(deferred_costs=0.18, deferred_fees=0.09),
    "capital_stable": Target(deferred_costs=0.1, fluctuation_reserve=0.02),
    "funeral": Target(profit_margin=0.1),
    "investment_linked": Target(deferred_costs=0.16, deferred_fees=0.08),
}
CAPITAL_ON_LIABILITIES, CAPITAL_ON_PREMIUMS = 0.05, 0.6
POLICY_OWNERS_RETAINED = 0.04
"""Of participating liabilities. The shareholders' account is in the fund's own proportion."""
SHARE_CAPITAL = 0.4
"""Of a fund's capital; the rest is retained profit."""
SHAREHOLDERS_FUND = 0.25
"""Of the capital in the statutory funds."""


def take_on(business: Business, ledger: Ledger) -> None:
    """Write the opening folder, and fill the ledger's pools."""
    office = business.world.bases.office
    for extract in ("policies", *OPENING_EXTRACTS):
        if extract in office.settings.extracts:
            write_extract(office.position_file.parent, extract, business.extracts()[extract])
    groups = _value_groups(business)
    retained: dict[str, dict[RetainedAccount, float]] = defaultdict(lambda: defaultdict(float))
    capital: dict[str, float] = defaultdict(float)
    for name, held in groups.items():
        fund = office.settings.product_groups[name].fund
        liability = float(net_liability(held))
        backing = max(liability, 0)
        if ledger.is_account(name):
            backing = float(held.account_balances + held.fluctuation_reserve)
        ledger.holder(name).value += backing
        # Costs that future premiums or fees will recover were paid for out of past profits.
        retained[fund]["shareholders_other"] += backing - liability
        if office.settings.product_groups[name].method == "participating":
            share = office.settings.funds[fund].shareholder_share
            owners = round(POLICY_OWNERS_RETAINED * backing, -2)
            shareholders = round(owners * share / (1 - share), 2)
            retained[fund]["australian_policy_owners"] += owners
            retained[fund]["shareholders_participating"] += shareholders
            ledger.own[name].value += owners + shareholders
        premiums = sum(
            float(b.count @ b.held["annual_premium"])
            for b in business.risks
            if b.terms.group == name
        )
        free = round(CAPITAL_ON_LIABILITIES * backing + CAPITAL_ON_PREMIUMS * premiums, -2)
        ledger.general[name].value += free
        capital[fund] += free
    capital[ledger.shareholders] = round(SHAREHOLDERS_FUND * sum(capital.values()), -2)
    ledger.shareholders_pool.value = capital[ledger.shareholders]
    for fund, amount in capital.items():
        ledger.share_capital[fund] = round(SHARE_CAPITAL * amount, -2)
        retained[fund]["shareholders_other"] += amount - ledger.share_capital[fund]
    funds = {
        fund: FundPosition(retained_profits={k: Decimal(f"{x:.2f}") for k, x in accounts.items()})
        for fund, accounts in sorted(retained.items())
    }
    position = Position(source="Synthetic take-on valuation", product_groups=groups, funds=funds)
    document = as_written(position.model_dump(exclude_defaults=True))
    write_yaml(office.position_file, document, "The balances with which the office was taken on.")


def _value_groups(business: Business) -> dict[str, GroupPosition]:
    """Value opening/policies.csv, with the take-on files that the office does not keep."""
    office = business.world.bases.office
    others: tuple[ExtractName, ...] = ("claims", "earned_premiums", "supplied_cash_flows")
    with TemporaryDirectory(dir=office.root) as scratch, Store(Path(scratch, "db")) as store:
        store.limit_memory(operations_settings(office).database_memory_gb)
        ingest_extract(store, office, "policies", office.position_file.parent, TAKE_ON, strict=True)
        create_empty(store, "new_business")
        for name in others:
            if write_extract(Path(scratch), name, business.extracts()[name])["rows"]:
                ingest_extract(store, office, name, Path(scratch), TAKE_ON, strict=True)
            else:
                create_empty(store, name)
        valuation = Valuation(office, TAKE_ON, store)
        position = take_on_position(valuation, TARGETS)
        write_aasb17_take_on(valuation, position)
        return position


def take_on_position(
    valuation: Valuation, targets: Mapping[str, Target]
) -> dict[str, GroupPosition]:
    """`valuation` is at the take-on date, and holds its extracts (empty ones included)."""
    write_settings(valuation)
    value_claims_reserves(valuation)
    project_book(valuation)
    return {
        group.name: _position(read_business(valuation, group), targets.get(group.name, Target()))
        for group in read_groups(valuation)
    }


def _position(business: OpeningBusiness, target: Target) -> GroupPosition:
    balances = business.balances(_choices(business, target))
    balances["claims_reserves"] = business.claims_reserves["gross"]
    balances["policy_liability"] += balances["claims_reserves"]
    return GroupPosition.model_validate(in_cents(balances))


def _choices(business: OpeningBusiness, target: Target) -> Choices:
    group = business.group
    if shares := group.profit_carriers:
        carriers = carrier_values(group)
        main = next(iter(carriers.values()))
        return Choices(
            profit_margins=spread(target.profit_margin * main, shares, carriers),
            reinsured_margins=spread(target.reinsured_margin * main, shares, carriers),
            cumulative_losses=target.cumulative_losses * main,
        )
    if isinstance(group.terms, GroupRisk):
        premiums = group.flows.all("best_estimate").total("earned_premiums")
        return Choices(deferred_costs=target.deferred_costs * premiums)
    fees = group.value({"fees": 1})
    return Choices(
        deferred_costs=target.deferred_costs * fees,
        deferred_fees=target.deferred_fees * fees,
        reserve=target.fluctuation_reserve * business.account_balances,
        bonus_rate=target.bonus_rate,
    )
