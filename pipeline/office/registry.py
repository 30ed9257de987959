"""Every settings file that an office may have, with its model."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipeline.actuarial.risk.settings import RiskSettings
from pipeline.office.aasb17_settings import Aasb17Settings, TakeOn
from pipeline.office.accounts import Accounts
from pipeline.office.analysis_settings import AnalysisSettings
from pipeline.office.basis import Basis
from pipeline.office.distributions import Distributions
from pipeline.office.expense_rules import ExpenseRules
from pipeline.office.layouts import Layouts
from pipeline.office.operations_settings import OperationsSettings
from pipeline.office.position import Position
from pipeline.office.quality_settings import QualitySettings
from pipeline.office.settings import OfficeSettings


@dataclass(frozen=True)
class SettingsFile:
    name: str
    """Its path within the office."""
    model: Any
    purpose: str
    entries: tuple[str, ...] = ()
    """What its keys are called, where they are the office's own and not a block's."""

    @property
    def patterns(self) -> list[str]:
        """For an editor, which matches the end of a path, and leaves out what follows a `!`."""
        namesakes = (file.name for file in SETTINGS_FILES if file.name.endswith(f"/{self.name}"))
        return [self.name.replace("<date>", "*"), *(f"!{name}" for name in namesakes)]

    def paths(self, root: Path) -> list[Path]:
        """The files of this kind that an office has. A dated one may end in .yml."""
        return sorted(root.glob(self.name.replace("<date>.yaml", "[0-9]*.y*ml")))


SETTINGS_FILES = (
    SettingsFile(
        "office.yaml",
        OfficeSettings,
        "The company, and its funds, product groups, products, treaties, tables and extracts.",
    ),
    SettingsFile(
        "basis/<date>.yaml", Basis, "The assumptions that hold from a date, until a later basis."
    ),
    SettingsFile(
        "opening/position.yaml", Position, "The margins and balances at the take-on date."
    ),
    SettingsFile(
        "accounts.yaml",
        Accounts,
        "The part that each account of the ledger plays in the statements.",
        entries=("account",),
    ),
    SettingsFile(
        "expenses.yaml",
        ExpenseRules,
        "How each cost centre is shared among categories and product groups.",
    ),
    SettingsFile(
        "quality.yaml",
        QualitySettings,
        "The office's own data-quality rules, and its changes to the standard ones.",
    ),
    SettingsFile(
        "analysis.yaml",
        AnalysisSettings,
        "The tolerance, budgets and options of the analysis of profit.",
    ),
    SettingsFile(
        "risk.yaml", RiskSettings, "Sensitivities, risk margins, and market and embedded value."
    ),
    SettingsFile(
        "aasb17.yaml", Aasb17Settings, "The portfolios, and the choices that AASB 17 leaves open."
    ),
    SettingsFile(
        "opening/aasb17.yaml", TakeOn, "The groups of contracts and AASB 17 balances at take-on."
    ),
    SettingsFile(
        "distributions.yaml",
        Distributions,
        "The actuary's advice on each distribution of retained profits.",
    ),
    SettingsFile(
        "layouts.yaml",
        Layouts,
        "The office's own statements. Each replaces the standard one of its name, or is added.",
        entries=("regime", "statement"),
    ),
    SettingsFile(
        "operations.yaml",
        OperationsSettings,
        "When to run, what to keep and whom to tell. None of it changes a figure.",
    ),
)
