"""The rules in force at an office: the contracts', as quality.yaml adjusts and adds to them."""

import re
from dataclasses import replace
from datetime import date, datetime, time
from functools import partial

from pipeline.errors import suggest
from pipeline.office.contracts import Column, load_contract
from pipeline.office.folder import Office
from pipeline.office.quality_settings import (
    OfficeRule,
    Override,
    quality_file,
    read_quality_settings,
)
from pipeline.office.yaml_files import blaming
from pipeline.quality.contract_rules import contract_rules
from pipeline.quality.rules import Expectation, OfficeCondition, Rule, SqlTest, Test
from pipeline.strict import SettingError


def rules_for(office: Office) -> tuple[Rule, ...]:
    """Every rule, including those that do not apply for want of an extract."""
    settings, path = read_quality_settings(office), quality_file(office)
    rules = {rule.name: rule for rule in contract_rules()}
    for name, override in settings.overrides.items():
        with blaming(path, "overrides", name):
            if name not in rules:
                raise SettingError(f"the contracts have no rule '{name}'", suggest(name, rules))
            rules[name] = _overridden(rules[name], override)
    for name, own in settings.rules.items():
        with blaming(path, "rules", name):
            if name in rules:
                raise SettingError("a contract already has a rule of this name", "Rename yours.")
            if not office.declares(own.extract):
                problem = f"office.yaml does not declare the {own.extract} extract"
                raise SettingError(problem, "Declare it, or remove the rule.", ["extract"])
            test = _own_test(own)
        rules[name] = Rule(
            name, own.extract, own.description, own.dimension, test, own.severity, is_waivable=True
        )
    return tuple(rules.values())


def _overridden(rule: Rule, override: Override) -> Rule:
    if override.severity == "warning" and not rule.is_waivable:
        problem = "a row that fails this rule cannot be valued, so it must stay an error"
        raise SettingError(problem, "Remove the severity, and correct the rows.", ["severity"])
    if override.tolerance is not None:
        if not isinstance(rule.test, SqlTest) or rule.tolerance is None:
            raise SettingError("this rule has no tolerance", "Remove the tolerance.", ["tolerance"])
        rule = replace(rule, test=rule.test.model_copy(update={"tolerance": override.tolerance}))
    return replace(rule, severity=override.severity or rule.severity)


def _own_test(own: OfficeRule) -> Test:
    columns = {column.name: column for column in load_contract(own.extract).columns}
    if own.column is not None and own.column not in columns:
        problem = f"{own.extract} has no column '{own.column}'"
        raise SettingError(problem, suggest(own.column, columns), ["column"])
    if own.fails_when:
        return OfficeCondition(own.fails_when, own.column)
    column = columns[str(own.column)]
    expect = partial(Expectation, column.name)
    if own.required:
        if column.default is not None:
            problem = f"a blank {column.name} takes its default, so this rule could never fail"
            raise SettingError(problem, "Test for the default with fails_when.", ["required"])
        return expect("ExpectColumnValuesToNotBeNull", {})
    if own.has_range:
        return expect("ExpectColumnValuesToBeBetween", _range(own, column))
    if column.type != "text":
        test = "codes" if own.codes else "pattern"
        problem = f"codes and patterns are for text, and {column.name} is not text"
        raise SettingError(problem, "Use minimum and maximum, or fails_when.", [test])
    if own.codes:
        return expect("ExpectColumnValuesToBeInSet", {"value_set": list(own.codes)})
    whole_value = f"^(?:{own.pattern})$"
    try:
        re.compile(whole_value)
    except re.error as error:
        remedy = r"Close each bracket, and put a \ before any sign that is meant as it stands."
        raise SettingError(f"the pattern is not valid: {error.msg}", remedy, ["pattern"]) from None
    return expect("ExpectColumnValuesToMatchRegex", {"regex": whole_value})


def _range(own: OfficeRule, column: Column) -> dict[str, float | datetime]:
    limits: dict[str, float | datetime] = {}
    for name, limit in (("min_value", own.minimum), ("max_value", own.maximum)):
        if isinstance(limit, date) and column.type == "date":
            limits[name] = datetime.combine(limit, time())
        elif isinstance(limit, float) and column.is_numeric:
            limits[name] = limit
        elif limit is not None:
            remedy = "Give numbers for a numeric column, and YYYY-MM-DD for a date."
            setting = "minimum" if name == "min_value" else "maximum"
            raise SettingError(f"{limit} is not a limit for {column.name}", remedy, [setting])
    if list(limits.values()) != sorted(limits.values()):
        raise SettingError("the minimum is above the maximum", "Swap them.", ["minimum"])
    return limits
