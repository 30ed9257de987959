"""expenses.yaml: how each cost centre is shared among categories and product groups."""

from pathlib import Path

from pydantic import Field

from pipeline.actuarial.expenses import DIRECT, CostCentre
from pipeline.errors import suggest
from pipeline.office.folder import Office
from pipeline.office.former_groups import OldNames
from pipeline.office.settings import OfficeSettings
from pipeline.office.yaml_files import Faults, read_settings, refuse, unknown_names
from pipeline.strict import Amount, Settings, Source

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


class ExpenseRules(Settings):
    source: Source
    weights: dict[str, dict[str, Amount]] = Field(default_factory=dict)
    """The office's own drivers: for each, a weight by product group or shareholders' fund."""
    cost_centres: dict[str, CostCentre]
    """The rule for each cost centre, by its code in the expenses and budget extracts."""


def expense_rules_file(office: Office) -> Path:
    return office.root / "expenses.yaml"


def read_expense_rules(office: Office) -> ExpenseRules:
    path = expense_rules_file(office)
    rules = _renamed(read_settings(path, ExpenseRules), office.old_names)
    refuse(path, _faults(rules, office.settings))
    return rules


def _renamed(rules: ExpenseRules, names: OldNames) -> ExpenseRules:
    weights = {driver: names.in_keys(each) for driver, each in rules.weights.items()}
    centres = {
        code: centre.model_copy(update={"product_groups": names.in_list(centre.product_groups)})
        for code, centre in rules.cost_centres.items()
    }
    return rules.model_copy(update={"weights": weights, "cost_centres": centres})


def _faults(rules: ExpenseRules, settings: OfficeSettings) -> Faults:
    groups = list(settings.product_groups)
    shareholders = [name for name, fund in settings.funds.items() if fund.kind == "shareholders"]
    drivers = [*COMPUTED_DRIVERS, *rules.weights]
    funds = sorted({group.fund for group in settings.product_groups.values()} | {*shareholders})
    for driver, weights in rules.weights.items():
        keys = ["weights", driver]
        if driver in (*COMPUTED_DRIVERS, DIRECT):
            yield keys, "a built-in driver has this name", "Rename the weights."
        yield from unknown_names(keys, weights, groups + shareholders, "there is no product group")
        for name in weights:
            if name in groups and name in shareholders:
                problem = f"'{name}' is both a product group and a fund"
                yield [*keys, name], problem, "Rename one of them."
    for code, centre in rules.cost_centres.items():
        keys = ["cost_centres", code]
        used = [(["drivers", category], name) for category, name in centre.drivers.items()]
        for at, chosen in [*used, (["fallback_driver"], centre.fallback_driver)]:
            if chosen is not None and chosen not in drivers:
                yield [*keys, *at], f"there is no driver '{chosen}'", suggest(chosen, drivers)
        problem = "there is no fund with business"
        yield from unknown_names([*keys, "funds"], centre.funds, funds, problem)
        problem = "there is no product group"
        yield from unknown_names([*keys, "product_groups"], centre.product_groups, groups, problem)
