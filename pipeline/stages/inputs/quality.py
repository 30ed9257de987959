"""Applies the data-quality rules. It reports failures; the gate that follows stops the run."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from pipeline.control.sign_off import waived_rules
from pipeline.office.contracts import EXTRACTS
from pipeline.office.folder import Office
from pipeline.quality.failures import Failure, failures
from pipeline.quality.office_rules import rules_for
from pipeline.quality.rules import OPENING, Rule
from pipeline.quality.validation import validate
from pipeline.stages.engine.stage import Check, Outcome, Stage, Valuation


def _rules_by_check(office: Office, rules: Iterable[Rule]) -> dict[str, list[Rule]]:
    """A check costs Dagster time on every run, so a family of generated rules shares one."""
    delivered = {*office.settings.extracts, OPENING}
    checks: dict[str, list[Rule]] = {}
    for rule in rules:
        if rule.needs <= delivered:
            name = rule.name
            if rule.family:
                name = rule.family + ("_warnings" if rule.severity == "warning" else "")
            checks.setdefault(name, []).append(rule)
    return checks


def _checks(office: Office) -> Iterator[Check]:
    for name, rules in _rules_by_check(office, rules_for(office)).items():
        description = " ".join(dict.fromkeys(rule.description for rule in rules))
        yield Check(name, "quality_results", description, rules[0].severity == "error")


def check_quality(valuation: Valuation) -> list[Outcome]:
    office, store = valuation.office, valuation.store
    rules = rules_for(office)
    validate(store, office, valuation.date, rules)
    failed = {failure.rule: failure for failure in failures(store)}
    waivers = waived_rules(office, valuation.date) if failed else {}
    applied = {
        row["rule"] for row in store.rows("select rule from quality_results where is_applicable")
    }
    return [
        _outcome(name, [failed[rule.name] for rule in members if rule.name in failed], waivers)
        if any(rule.name in applied for rule in members)
        else Outcome(name, True, "Not applicable: there are no opening policies.")
        for name, members in _rules_by_check(office, rules).items()
    ]


def _outcome(check: str, failed: Sequence[Failure], waivers: Mapping[str, str]) -> Outcome:
    notes = [
        failure.summary + (", waived at sign-off" if failure.is_waived(waivers) else "")
        for failure in failed
    ]
    passed = all(failure.is_waived(waivers) for failure in failed)
    return Outcome(check, passed, "; ".join(notes) or "No exceptions.")


STAGES = (
    Stage(
        {
            "quality_results": "Each data-quality rule, with the rows and cover that failed it.",
            "quality_exceptions": "Every row that failed a rule, with its file and line.",
            "quality_reconciliations": "Both sides of each reconciliation of the extracts.",
        },
        (
            *EXTRACTS,
            *("source_files", "rejected_values", "trailer_totals", "corrections"),
            *("left_out_rows", "derivations", "exit_signs", "exited_policies"),
            *("valuation_dates", "funds", "product_groups", "products", "accounts"),
            *(OPENING, "opening_files"),
        ),
        check_quality,
        checks=_checks,
    ),
)
