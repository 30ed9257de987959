"""analysis.yaml: the tolerance, budgets and options of the analysis of profit."""

from collections.abc import Collection
from datetime import date, timedelta
from pathlib import Path

from pydantic import Field

from pipeline.actuarial.analysis.items import ProfitSource
from pipeline.actuarial.terms import Annuity, DisabilityIncome
from pipeline.office.folder import Office
from pipeline.office.former_groups import OldNames
from pipeline.office.reasonableness_settings import Reasonableness
from pipeline.office.yaml_documents import KeyPath
from pipeline.office.yaml_files import Faults, read_settings, refuse, unknown_names
from pipeline.strict import Amount, Number, Settings, Share, Source


class UntracedTolerance(Settings):
    """The greater of the two applies to the untraced amounts, added up without their signs."""

    share_of_planned_margins: Share = 0.02
    """The tolerance as a proportion of planned margins."""
    amount: Amount = 100.0
    """The tolerance in dollars."""


class Budget(Settings):
    """For one whole financial year."""

    source: Source
    profit: dict[str, dict[ProfitSource, Number]] = Field(default_factory=dict)
    """After tax, by fund and source. A source that a listed fund leaves out is budgeted at nil."""
    new_premiums: dict[str, Amount] = Field(default_factory=dict)
    """Annual and single premiums on new business, by product group."""


class OpenClaimMargin(Settings):
    take_on_margin: Amount = 0.0
    """The margin on the disability claims in payment at take-on, as a proportion of them."""


class AnalysisSettings(Settings):
    untraced: UntracedTolerance = UntracedTolerance()
    """How much profit may go unexplained. The greater of the two tolerances applies."""
    reasonableness: Reasonableness = Reasonableness()
    """How large each item that is found by difference may be."""
    budgets: dict[date, Budget] = Field(default_factory=dict)
    """Each year's budget, by the year end from which that year starts."""
    explained_revenue: dict[str, Source] = Field(default_factory=dict)
    """Ledger accounts of other revenue, each with what it is. Any other is untraced."""
    clawback_accounts: tuple[str, ...] = ()
    """The ledger's commission accounts that hold only clawback. An office with no policy_cash
    needs them to put its actual clawback in the lapse variance."""
    open_claim_margin: dict[str, OpenClaimMargin] = Field(default_factory=dict)
    """The product groups that recalculate the margin on their annuities or open claims."""


def analysis_file(office: Office) -> Path:
    return office.root / "analysis.yaml"


def read_analysis_settings(office: Office) -> AnalysisSettings:
    path = analysis_file(office)
    if not path.exists():
        return AnalysisSettings()
    chosen = _renamed(read_settings(path, AnalysisSettings), office.old_names)
    refuse(path, _faults(chosen, office))
    return chosen


def _renamed(chosen: AnalysisSettings, names: OldNames) -> AnalysisSettings:
    budgets = {
        day: budget.model_copy(update={"new_premiums": names.in_keys(budget.new_premiums)})
        for day, budget in chosen.budgets.items()
    }
    options = names.in_keys(chosen.open_claim_margin)
    return chosen.model_copy(update={"budgets": budgets, "open_claim_margin": options})


def _unknown(keys: KeyPath, names: Collection[str], choices: Collection[str], kind: str) -> Faults:
    for at, _, remedy in unknown_names(keys, names, choices, kind):
        yield at, f"the office has no {kind} {at[-1]}", remedy


def _faults(chosen: AnalysisSettings, office: Office) -> Faults:
    known, groups = office.settings, office.settings.product_groups
    revenue = [code for code, each in office.accounts.items() if each.role == "other_revenue"]
    explained = chosen.explained_revenue
    yield from _unknown(["explained_revenue"], explained, revenue, "other_revenue account")
    commission = [code for code, each in office.accounts.items() if each.role == "commission"]
    clawed = chosen.clawback_accounts
    yield from _unknown(["clawback_accounts"], clawed, commission, "commission account")
    for day, budget in chosen.budgets.items():
        keys, year_end = ["budgets", str(day)], known.opening_date(day + timedelta(days=1))
        if day != year_end:
            remedy = f"Name a budget by the year end that it starts from, such as {year_end}."
            yield keys, f"{day} is not a year end", remedy
        yield from _unknown([*keys, "profit"], budget.profit, known.funds, "fund")
        yield from _unknown([*keys, "new_premiums"], budget.new_premiums, groups, "group")
    yield from _unknown(["open_claim_margin"], chosen.open_claim_margin, groups, "group")
    for name in filter(groups.__contains__, chosen.open_claim_margin):
        terms, carriers = known.products_of(name).values(), groups[name].profit_carriers
        is_income = all(isinstance(each, DisabilityIncome) for each in terms)
        is_annuity = all(isinstance(each, Annuity) and each.lifetime for each in terms)
        if (is_income, is_annuity, [*carriers]) not in (
            (True, False, ["claims"]),
            (False, True, ["benefits"]),
        ):
            problem = f"{name} is not income cover carried by claims, nor annuities by benefits"
            yield ["open_claim_margin", name], problem, "Remove it."
