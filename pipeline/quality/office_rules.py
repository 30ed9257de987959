"""The rules in force at an office: the contracts', as quality.yaml adjusts and adds to them."""

import re
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from functools import partial
from pathlib import Path

from pipeline.errors import InputError, suggest
from pipeline.office.contracts import Column, load_contract
from pipeline.office.folder import Office
from pipeline.office.quality_settings import (
    OfficeRule,
    Override,
    quality_file,
    read_quality_settings,
)
from pipeline.office.yaml_files import settings_error
from pipeline.quality.contract_rules import contract_rules
from pipeline.quality.rules import Expectation, OfficeCondition, Rule, SqlTest, Test


@dataclass(frozen=True)
class _Faults:
    """Makes the errors of one rule in quality.yaml."""

    path: Path
    keys: tuple[str, str]

    def __call__(self, problem: str, remedy: str, at: str = "") -> InputError:
        """`at` is the rule's setting that is at fault, if it is just one."""
        return settings_error(self.path, [*self.keys, at], problem, remedy)


def rules_for(office: Office) -> tuple[Rule, ...]:
    """Every rule, including those that do not apply for want of an extract."""
    settings, path = read_quality_settings(office), quality_file(office)
    rules = {rule.name: rule for rule in contract_rules()}
    for name, override in settings.overrides.items():
        fault = _Faults(path, ("overrides", name))
        if name not in rules:
            raise fault(f"the contracts have no rule '{name}'", suggest(name, rules))
        rules[name] = _overridden(rules[name], override, fault)
    for name, own in settings.rules.items():
        fault = _Faults(path, ("rules", name))
        if name in rules:
            raise fault("a contract already has a rule of this name", "Rename yours.")
        if not office.declares(own.extract):
            problem = f"office.yaml does not declare the {own.extract} extract"
            raise fault(problem, "Declare it, or remove the rule.", at="extract")
        test = _own_test(own, fault)
        rules[name] = Rule(
            name, own.extract, own.description, own.dimension, test, own.severity, is_waivable=True
        )
    return tuple(rules.values())


def _overridden(rule: Rule, override: Override, fault: _Faults) -> Rule:
    if override.severity == "warning" and not rule.is_waivable:
        problem = "a row that fails this rule cannot be valued, so it must stay an error"
        raise fault(problem, "Remove the severity, and correct the rows.", at="severity")
    if override.tolerance is not None:
        if not isinstance(rule.test, SqlTest) or rule.tolerance is None:
            raise fault("this rule has no tolerance", "Remove the tolerance.", at="tolerance")
        rule = replace(rule, test=rule.test.model_copy(update={"tolerance": override.tolerance}))
    return replace(rule, severity=override.severity or rule.severity)


def _own_test(own: OfficeRule, fault: _Faults) -> Test:
    columns = {column.name: column for column in load_contract(own.extract).columns}
    if own.column is not None and own.column not in columns:
        problem = f"{own.extract} has no column '{own.column}'"
        raise fault(problem, suggest(own.column, columns), at="column")
    if own.fails_when:
        return OfficeCondition(own.fails_when, own.column)
    column = columns[str(own.column)]
    expect = partial(Expectation, column.name)
    if own.required:
        if column.default is not None:
            problem = f"a blank {column.name} takes its default, so this rule could never fail"
            raise fault(problem, "Test for the default with fails_when.", at="required")
        return expect("ExpectColumnValuesToNotBeNull", {})
    if own.has_range:
        return expect("ExpectColumnValuesToBeBetween", _range(own, column, fault))
    if column.type != "text":
        test = "codes" if own.codes else "pattern"
        problem = f"codes and patterns are for text, and {column.name} is not text"
        raise fault(problem, "Use minimum and maximum, or fails_when.", at=test)
    if own.codes:
        return expect("ExpectColumnValuesToBeInSet", {"value_set": list(own.codes)})
    whole_value = f"^(?:{own.pattern})$"
    try:
        re.compile(whole_value)
    except re.error as error:
        remedy = r"Close each bracket, and put a \ before any sign that is meant as it stands."
        raise fault(f"the pattern is not valid: {error.msg}", remedy, at="pattern") from None
    return expect("ExpectColumnValuesToMatchRegex", {"regex": whole_value})


def _range(own: OfficeRule, column: Column, fault: _Faults) -> dict[str, float | datetime]:
    limits: dict[str, float | datetime] = {}
    for name, limit in (("min_value", own.minimum), ("max_value", own.maximum)):
        if isinstance(limit, date) and column.type == "date":
            limits[name] = datetime.combine(limit, time())
        elif isinstance(limit, float) and column.is_numeric:
            limits[name] = limit
        elif limit is not None:
            remedy = "Give numbers for a numeric column, and YYYY-MM-DD for a date."
            setting = "minimum" if name == "min_value" else "maximum"
            raise fault(f"{limit} is not a limit for {column.name}", remedy, at=setting)
    if list(limits.values()) != sorted(limits.values()):
        raise fault("the minimum is above the maximum", "Swap them.", at="minimum")
    return limits
