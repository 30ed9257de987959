"""expenses.yaml: how each cost centre is shared among categories and product groups."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal, Self, get_args

from pydantic import Field, model_validator

from pipeline.errors import LifecloseError, suggest
from pipeline.office.folder import Office
from pipeline.office.settings import OfficeSettings
from pipeline.office.yaml_files import KeyPath, read_settings, settings_error
from pipeline.strict import Amount, Settings, Share, Source

Category = Literal["acquisition", "maintenance", "investment", "one_off"]
CATEGORIES: tuple[Category, ...] = get_args(Category)

COMPUTED_DRIVERS = (
    "policies_in_force",
    "premium_in_force",
    "sum_insured",
    "account_balances",
    "new_policies",
    "new_premium",
    "new_sum_insured",
    "claims_reported",
    "open_claims",
)
DIRECT = "direct"
"""Shown as the driver of an amount that has only one place to go."""


class CostCentre(Settings):
    split: dict[Category, Share]
    attributable: bool
    """Whether it is directly attributable to insurance contracts (AASB 17)."""
    drivers: dict[Category, str] = Field(default_factory=dict)
    """A computed driver or a set of the office's weights, for each category that is shared."""
    fallback_driver: str | None = None
    """Used where a driver totals zero, as new business may early in a year."""
    funds: tuple[str, ...] = ()
    product_groups: tuple[str, ...] = ()
    """This or `funds` says who shares the cost. By default, everyone does."""

    @model_validator(mode="after")
    def _splits_everything(self) -> Self:
        if abs(sum(self.split.values()) - 1) > 1e-9:
            raise ValueError("the shares in the split must add up to 1")
        if self.funds and self.product_groups:
            raise ValueError("give either funds or product_groups")
        return self


class ExpenseRules(Settings):
    source: Source
    weights: dict[str, dict[str, Amount]] = Field(default_factory=dict)
    """The office's own drivers, by product group or shareholders' fund."""
    cost_centres: dict[str, CostCentre]


def expense_rules_file(office: Office) -> Path:
    return office.root / "expenses.yaml"


def read_expense_rules(office: Office) -> ExpenseRules:
    path = expense_rules_file(office)
    rules = read_settings(path, ExpenseRules)
    if errors := [settings_error(path, *fault) for fault in _faults(rules, office.settings)]:
        raise errors[0] if len(errors) == 1 else LifecloseError("\n".join(map(str, errors)))
    return rules


def _faults(rules: ExpenseRules, settings: OfficeSettings) -> Iterator[tuple[KeyPath, str, str]]:
    groups = list(settings.product_groups)
    shareholders = [name for name, fund in settings.funds.items() if fund.kind == "shareholders"]
    drivers = [*COMPUTED_DRIVERS, *rules.weights]
    funds = sorted({group.fund for group in settings.product_groups.values()} | {*shareholders})
    names: list[tuple[KeyPath, str, str, list[str]]] = []
    for driver, weights in rules.weights.items():
        if driver in (*COMPUTED_DRIVERS, DIRECT):
            yield ["weights", driver], "a built-in driver has this name", "Rename the weights."
        for name in weights:
            keys = ["weights", driver, name]
            names.append((keys, name, "product group", groups + shareholders))
            if name in groups and name in shareholders:
                yield keys, f"'{name}' is both a product group and a fund", "Rename one of them."
    for code, centre in rules.cost_centres.items():
        keys = ["cost_centres", code]
        names += [([*keys, "drivers", c], d, "driver", drivers) for c, d in centre.drivers.items()]
        names += [([*keys, "funds"], name, "fund with business", funds) for name in centre.funds]
        names += [
            ([*keys, "product_groups"], name, "product group", groups)
            for name in centre.product_groups
        ]
        if centre.fallback_driver is not None:
            names.append(([*keys, "fallback_driver"], centre.fallback_driver, "driver", drivers))
    for place, name, what, choices in names:
        if name not in choices:
            yield place, f"there is no {what} '{name}'", suggest(name, choices)
