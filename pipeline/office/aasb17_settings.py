"""aasb17.yaml, the office's portfolios and choices, and opening/aasb17.yaml, its take-on."""

from datetime import date
from pathlib import Path
from typing import Literal, get_args

from pydantic import Field

from pipeline.actuarial.aasb17.general import Profitability
from pipeline.actuarial.aasb17.movements import Allocated, Incurred, Measured
from pipeline.actuarial.terms import Account, GroupRisk, Supplied
from pipeline.errors import suggest
from pipeline.office.folder import Office
from pipeline.office.settings import OfficeSettings
from pipeline.office.yaml_files import read_settings, settings_error
from pipeline.strict import Money, Multiple, Rate, Settings, Share, Source

Model = Literal["general", "variable_fee", "premium_allocation"]
Side = Literal["gross", "reinsured"]
SIDES: tuple[Side, ...] = get_args(Side)
Units = Literal["sum_insured", "claims", "annuities", "premiums", "fees"]
Difference = Literal[
    "profit_margins",
    "deferrals_and_provisions",
    "future_fees_less_costs",
    "contract_boundary",
    "unattributable_expenses",
    "discount_rates",
    "reinsurer_default",
    "risk_adjustment",
    "csm",
    "premium_allocation",
    "acquisition_asset",
]
"""The steps from a Margin on Services liability to AASB 17's, in order."""
BalanceName = Literal[
    "cash_flows",
    "risk_adjustment",
    "csm",
    "loss_component",
    "unrecovered_acquisition",
    "unearned_premium",
    "deferred_acquisition",
    "acquisition_asset",
    "acquisition_impairment",
    "incurred_claims",
    "incurred_risk",
    "profit_share",
]
Balances = dict[Side, dict[BalanceName, Money]]
"""Liabilities are positive on both sides, so a reinsurance asset is negative."""

_EXTRACTS = ("ledger", "policy_cash", "expenses")


class PortfolioSettings(Settings):
    products: tuple[str, ...]
    model: Model
    coverage_units: Units = "sum_insured"
    illiquidity_share: Share = 1.0
    """Of the office's illiquidity premium."""
    attributable_share: Share = 1.0
    """Of the maintenance expenses in the basis."""
    acquisition: Literal["defer", "expense"] = "defer"
    """Paragraph 59(a)'s choice."""


class Aasb17Settings(Settings):
    source: Source
    illiquidity_premium: dict[date, Rate] = Field(min_length=1)
    """Each applies from its date."""
    resilience_stress: Multiple = 0.25
    portfolios: dict[str, PortfolioSettings]

    def illiquidity(self, day: date) -> float:
        return self.illiquidity_premium[max(d for d in self.illiquidity_premium if d <= day)]


class TakeOnGroup(Settings):
    portfolio: str
    products: tuple[str, ...] | None = None
    cohorts: tuple[int, int] | None = None
    """The first and last financial years."""
    contract_groups: tuple[str, ...] | None = None
    """As the policy extract names them. Each of these three that is left out takes all."""
    profitability: Profitability = "remaining"
    locked_in_rate: Rate | None = None
    """Without one, the curve of the take-on date is locked in."""
    balances: Balances


class TakeOn(Settings):
    source: Source
    groups: dict[str, TakeOnGroup]
    incurred_claims: dict[str, Balances] = Field(default_factory=dict)
    """By portfolio."""
    differences: dict[str, dict[Side, dict[Difference, Money]]] = Field(default_factory=dict)
    """By product group, for the first year's bridge. What they leave out is its residual."""


def settings_file(office: Office) -> Path:
    return office.root / "aasb17.yaml"


def take_on_file(office: Office) -> Path:
    return office.root / "opening" / "aasb17.yaml"


def reports_aasb17(office: Office) -> bool:
    is_wanted = {"aasb_17", "apra_2023"}.intersection(office.settings.regimes)
    return bool(is_wanted) and settings_file(office).is_file()


def balance_kind(model: Model) -> type[Measured] | type[Allocated]:
    return Allocated if model == "premium_allocation" else Measured


def read_aasb17(office: Office) -> Aasb17Settings:
    path = settings_file(office)
    chosen = read_settings(path, Aasb17Settings)
    if missing := [name for name in _EXTRACTS if name not in office.settings.extracts]:
        problem = f"AASB 17 measures actual cash flows, so it needs the {missing[0]} extract"
        remedy = "Declare it, or leave aasb_17 and apra_2023 out of office.yaml's regimes."
        raise settings_error(path, (), problem, remedy)
    if min(chosen.illiquidity_premium) > office.settings.take_on_date:
        remedy = f"Add one dated {office.settings.take_on_date}."
        raise settings_error(path, ("illiquidity_premium",), "none applies at take-on", remedy)
    placed: set[str] = set()
    for name, portfolio in chosen.portfolios.items():
        if fault := _portfolio_fault(portfolio, office.settings, placed):
            raise settings_error(path, ("portfolios", name), *fault)
        placed.update(portfolio.products)
    for product in sorted(set(office.settings.products) - placed):
        if _model_of(product, office.settings):
            problem = f"{product} is an insurance product, but is in no portfolio"
            raise settings_error(path, ("portfolios",), problem, "Add it to one.")
    return chosen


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


def _portfolio_fault(
    portfolio: PortfolioSettings, settings: OfficeSettings, placed: set[str]
) -> tuple[str, str] | None:
    for product in portfolio.products:
        if product not in settings.products:
            return f"there is no product '{product}'", suggest(product, settings.products)
        if product in placed or portfolio.products.count(product) > 1:
            return f"{product} is listed twice", "Put it in one portfolio."
        if (model := _model_of(product, settings)) is None:
            return f"{product} is an investment contract, outside AASB 17", "Leave it out."
        if model != portfolio.model:
            problem = f"the terms of {product} call for the {model} model, not {portfolio.model}"
            return problem, "Change the model, or give the product another portfolio."
        if settings.products[product].group != settings.products[portfolio.products[0]].group:
            return "its products are in different product groups", "Divide the portfolio."
        is_yearly = settings.products[product].contract_boundary == "anniversary"
        if portfolio.acquisition == "expense" and not (is_yearly and model == "premium_allocation"):
            problem = f"{product}'s cover can run past a year, so acquisition must be deferred"
            return problem, "Remove `acquisition`, or set its contract_boundary to anniversary."
    return None


def read_take_on(office: Office, chosen: Aasb17Settings) -> TakeOn:
    path = take_on_file(office)
    take_on = read_settings(path, TakeOn)
    known = {name: each for name, each in chosen.portfolios.items() if each.products}
    listed = [(("groups", n), g.portfolio, g.balances) for n, g in take_on.groups.items()]
    listed += [(("incurred_claims", n), n, held) for n, held in take_on.incurred_claims.items()]
    for keys, name, balances in listed:
        if name not in known:
            raise settings_error(
                path, keys, f"there is no portfolio '{name}'", suggest(name, known)
            )
        kind = balance_kind(known[name].model) if keys[0] == "groups" else Incurred
        if fault := _balance_fault(balances, list(kind.__dataclass_fields__)):
            raise settings_error(path, keys, *fault)
    groups = {office.settings.products[each.products[0]].group for each in known.values()}
    for name in sorted(set(take_on.differences) - groups):
        problem = f"no portfolio is in a product group '{name}'"
        raise settings_error(path, ("differences", name), problem, suggest(name, groups))
    return take_on


def _balance_fault(balances: Balances, allowed: list[str]) -> tuple[str, str] | None:
    for name in sorted({name for held in balances.values() for name in held} - set(allowed)):
        return f"{name} is not held here", f"Use only: {', '.join(allowed)}."
    gross, reinsured = balances.get("gross", {}), balances.get("reinsured", {})
    for name, amount in gross.items():
        if amount < 0 and name not in ("cash_flows", "incurred_claims"):
            return f"{name} cannot be negative on contracts issued", "Correct the amount."
    if gross.get("csm") and gross.get("loss_component"):
        return "a group cannot have both a CSM and a loss component", "Give one, or divide it."
    if reinsured.get("incurred_claims", 0) > 0 or reinsured.get("loss_component", 0) > 0:
        return "what a reinsurer owes is an asset", "Write it as a negative amount."
    return None
