"""analysis.yaml: the tolerance, budgets and options of the analysis of profit."""

from datetime import date, timedelta
from pathlib import Path
from typing import Literal

from pydantic import Field

from pipeline.actuarial.terms import Annuity, DisabilityIncome
from pipeline.office.folder import Office
from pipeline.office.yaml_files import read_settings, settings_error
from pipeline.strict import Amount, Number, Settings, Share, Source

ProfitSource = Literal[
    "capital_earnings",
    "planned_margins",
    "acquisition",
    "maintenance",
    "mortality",
    "morbidity",
    "discontinuance",
    "investment",
    "earning_rates",
    "assumptions",
    "loss_recognition",
    "tax",
    "other",
    "untraced",
]


class UntracedTolerance(Settings):
    """The greater of the two applies to the untraced amounts, added up without their signs."""

    share_of_planned_margins: Share = 0.02
    amount: Amount = 100.0


class Budget(Settings):
    """For one whole financial year."""

    source: Source
    profit: dict[str, dict[ProfitSource, Number]] = Field(default_factory=dict)
    """After tax, by fund. A source that a listed fund leaves out is budgeted at nil."""
    new_premiums: dict[str, Amount] = Field(default_factory=dict)
    """Annual and single premiums on new business, by product group."""


class OpenClaimMargin(Settings):
    take_on_margin: Amount = 0.0
    """On the disability claims in payment at take-on; part of that day's policy liability."""


class AnalysisSettings(Settings):
    untraced: UntracedTolerance = UntracedTolerance()
    budgets: dict[date, Budget] = Field(default_factory=dict)
    """By the year end from which the budget's year starts."""
    explained_revenue: dict[str, Source] = Field(default_factory=dict)
    """Ledger accounts of other revenue, each with what it is. Any other is untraced."""
    open_claim_margin: dict[str, OpenClaimMargin] = Field(default_factory=dict)
    """The product groups that recalculate the margin on their annuities or open claims."""


def analysis_file(office: Office) -> Path:
    return office.root / "analysis.yaml"


def read_analysis_settings(office: Office) -> AnalysisSettings:
    path, known = analysis_file(office), office.settings
    if not path.exists():
        return AnalysisSettings()
    chosen = read_settings(path, AnalysisSettings)
    revenue = [code for code, each in office.accounts.items() if each.role == "other_revenue"]
    named = [
        (["explained_revenue"], chosen.explained_revenue.keys() - revenue, "other_revenue account"),
        (["open_claim_margin"], chosen.open_claim_margin.keys() - known.product_groups, "group"),
    ]
    for day, budget in chosen.budgets.items():
        keys = ["budgets", str(day)]
        if known.opening_date(day + timedelta(days=1)) != day:
            remedy = "Name a budget by the year end that it starts from."
            raise settings_error(path, keys, f"{day} is not a year end", remedy)
        named += [
            ([*keys, "profit"], budget.profit.keys() - known.funds, "fund"),
            ([*keys, "new_premiums"], budget.new_premiums.keys() - known.product_groups, "group"),
        ]
    for keys, unknown, kind in named:
        if unknown:
            problem = f"the office has no {kind} {min(unknown)}"
            raise settings_error(path, [*keys, min(unknown)], problem, "Correct the name.")
    for name in chosen.open_claim_margin:
        terms, carriers = (
            known.products_of(name).values(),
            known.product_groups[name].profit_carriers,
        )
        is_income = all(isinstance(each, DisabilityIncome) for each in terms)
        is_annuity = all(isinstance(each, Annuity) and each.lifetime for each in terms)
        if (is_income, is_annuity, [*carriers]) not in (
            (True, False, ["claims"]),
            (False, True, ["benefits"]),
        ):
            problem = f"{name} is not income cover carried by claims, nor annuities by benefits"
            raise settings_error(path, ["open_claim_margin", name], problem, "Remove it.")
    return chosen
