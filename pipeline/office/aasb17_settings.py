"""aasb17.yaml, the office's portfolios and choices, and opening/aasb17.yaml, its take-on."""

from collections.abc import Collection
from datetime import date
from itertools import islice
from pathlib import Path

from pydantic import Field

from pipeline.actuarial.aasb17.differences import BridgeStep
from pipeline.actuarial.aasb17.grouping import Balances, TakeOnGroup
from pipeline.actuarial.aasb17.movements import Allocated, Incurred, Measured
from pipeline.actuarial.aasb17.portfolio import Model, PortfolioSettings, Side
from pipeline.actuarial.terms import Account, GroupRisk, Supplied
from pipeline.errors import suggest
from pipeline.office.extract_settings import ExtractName
from pipeline.office.folder import Office
from pipeline.office.settings import OfficeSettings
from pipeline.office.yaml_documents import KeyPath
from pipeline.office.yaml_files import Faults, read_settings, refuse, settings_error, unknown_names
from pipeline.strict import Money, Multiple, Rate, Settings, Source

EXTRACTS_NEEDED: tuple[ExtractName, ...] = ("ledger", "policy_cash", "expenses")


class Aasb17Settings(Settings):
    source: Source
    illiquidity_premium: dict[date, Rate] = Field(min_length=1)
    """Added to the risk-free forward rates. Each applies from its date."""
    resilience_stress: Multiple = 0.25
    """Contracts are resilient if still profitable with claims, expenses and risk this much up."""
    portfolios: dict[str, PortfolioSettings]
    """The portfolios of insurance contracts, by name."""

    def illiquidity(self, day: date) -> float:
        return self.illiquidity_premium[max(d for d in self.illiquidity_premium if d <= day)]

    def of(self, products: Collection[str]) -> list[str]:
        """The portfolios that hold these products, in order of name."""
        return sorted(n for n, each in self.portfolios.items() if set(each.products) & {*products})


class TakeOn(Settings):
    source: Source
    groups: dict[str, TakeOnGroup]
    """The groups of contracts at take-on. A contract goes to the first that takes it in."""
    incurred_claims: dict[str, Balances] = Field(default_factory=dict)
    """By portfolio: `incurred_claims`, `incurred_risk` and `profit_share`."""
    differences: dict[str, dict[Side, dict[BridgeStep, Money]]] = Field(default_factory=dict)
    """By product group, the steps from Margin on Services to AASB 17, for the first bridge."""


def settings_file(office: Office) -> Path:
    return office.root / "aasb17.yaml"


def take_on_file(office: Office) -> Path:
    return office.root / "opening" / "aasb17.yaml"


def reports_aasb17(office: Office) -> bool:
    is_wanted = {"aasb_17", "apra_2023"}.intersection(office.settings.regimes)
    return bool(is_wanted) and settings_file(office).is_file()


def read_aasb17(office: Office) -> Aasb17Settings:
    path = settings_file(office)
    chosen = read_settings(path, Aasb17Settings)
    if missing := [f"the {name} extract" for name in EXTRACTS_NEEDED if not office.declares(name)]:
        problem = f"AASB 17 measures actual cash flows, so it needs {' and '.join(missing)}"
        remedy = "Declare what is missing, or leave aasb_17 and apra_2023 out of `regimes`."
        raise settings_error(office.root / "office.yaml", ["extracts"], problem, remedy)
    refuse(path, _faults(chosen, office.settings))
    return chosen


def insurance_products(settings: OfficeSettings) -> list[str]:
    return [product for product in settings.products if _model_of(product, settings)]


def _faults(chosen: Aasb17Settings, settings: OfficeSettings) -> Faults:
    if min(chosen.illiquidity_premium) > settings.take_on_date:
        remedy = f"Add one dated {settings.take_on_date}."
        yield ["illiquidity_premium"], "none applies at take-on", remedy
    placed: set[str] = set()
    for name, portfolio in chosen.portfolios.items():
        yield from islice(_portfolio_faults(["portfolios", name], portfolio, settings, placed), 1)
        placed.update(portfolio.products)
    # A product whose name is misspelt has been reported as that.
    for product in insurance_products(settings) if placed <= settings.products.keys() else ():
        if product not in placed:
            problem = f"{product} is an insurance product, but is in no portfolio"
            remedy = f"Add it to one with `model: {_model_of(product, settings)}`."
            yield ["portfolios"], problem, remedy


def _model_of(product: str, settings: OfficeSettings) -> Model | None:
    terms = settings.products[product]
    method = settings.product_groups[terms.group].method
    if method == "investment_contract":
        return None
    if method == "participating" or isinstance(terms, Account):
        return "variable_fee"
    if isinstance(terms, GroupRisk) or terms.contract_boundary == "anniversary":
        return "general" if isinstance(terms, Supplied) else "premium_allocation"
    return "general"


def _portfolio_faults(
    keys: KeyPath, portfolio: PortfolioSettings, settings: OfficeSettings, placed: set[str]
) -> Faults:
    """Only the first is reliable."""
    listed = portfolio.products
    yield from unknown_names([*keys, "products"], listed, settings.products, "there is no product")
    for product in listed:
        at, terms = [*keys, "products", product], settings.products[product]
        if product in placed or listed.count(product) > 1:
            yield at, f"{product} is listed twice", "Put it in one portfolio."
        if (model := _model_of(product, settings)) is None:
            yield at, f"{product} is an investment contract, outside AASB 17", "Leave it out."
        if model != portfolio.model:
            problem = f"the terms of {product} call for the {model} model, not {portfolio.model}"
            remedy = "Change the model, or give the product another portfolio."
            yield [*keys, "model"], problem, remedy
        if terms.group != settings.products[listed[0]].group:
            remedy = "Regroup a portfolio's products together. Divide it only before its first run."
            yield at, "its products are in different product groups", remedy
        is_yearly = terms.contract_boundary == "anniversary"
        if portfolio.acquisition == "expense" and not (is_yearly and model == "premium_allocation"):
            problem = f"{product}'s cover can run past a year, so acquisition must be deferred"
            remedy = "Remove `acquisition`, or set its contract_boundary to anniversary."
            yield [*keys, "acquisition"], problem, remedy


def read_take_on(office: Office, chosen: Aasb17Settings) -> TakeOn:
    take_on = read_settings(take_on_file(office), TakeOn)
    refuse(take_on_file(office), _take_on_faults(take_on, chosen, office.settings))
    return take_on


def _take_on_faults(take_on: TakeOn, chosen: Aasb17Settings, settings: OfficeSettings) -> Faults:
    known = {name: each for name, each in chosen.portfolios.items() if each.products}
    for name, group in take_on.groups.items():
        keys, problem = ["groups", name, "products"], "there is no product"
        yield from unknown_names(keys, group.products or (), settings.products, problem)
        if group.portfolio in known:
            kind = Allocated if known[group.portfolio].model == "premium_allocation" else Measured
            yield from _balance_faults(["groups", name, "balances"], group.balances, kind)
        else:
            problem = f"there is no portfolio '{group.portfolio}'"
            yield ["groups", name, "portfolio"], problem, suggest(group.portfolio, known)
    claims = take_on.incurred_claims
    yield from unknown_names(["incurred_claims"], claims, known, "there is no portfolio")
    for name, balances in claims.items():
        yield from _balance_faults(["incurred_claims", name], balances, Incurred)
    groups = {settings.products[each.products[0]].group for each in known.values()}
    problem = "no portfolio is in a product group"
    yield from unknown_names(["differences"], take_on.differences, groups, problem)


def _balance_faults(
    keys: KeyPath, balances: Balances, kind: type[Measured | Allocated | Incurred]
) -> Faults:
    allowed = list(kind.__dataclass_fields__)
    for side, amounts in balances.items():
        for name, amount in amounts.items():
            at = [*keys, side, name]
            if name not in allowed:
                yield at, f"{name} is not held here", f"Use only: {', '.join(allowed)}."
            elif side == "gross" and amount < 0 and name not in ("cash_flows", "incurred_claims"):
                problem = f"{name} cannot be negative on contracts issued"
                yield at, problem, "Write it as a positive amount."
            elif side != "gross" and amount > 0 and name in ("incurred_claims", "loss_component"):
                yield at, "what a reinsurer owes is an asset", "Write it as a negative amount."
    gross = balances.get("gross", {})
    if gross.get("csm") and gross.get("loss_component"):
        problem = "a group cannot have both a CSM and a loss component"
        yield [*keys, "gross"], problem, "Give one, or divide it."
