"""Applies the data-quality rules. It reports failures; the gate that follows stops the run."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pipeline.office.contracts import EXTRACTS
from pipeline.office.folder import Office
from pipeline.quality.failures import Failure, failures
from pipeline.quality.office_rules import rules_for
from pipeline.quality.rules import OPENING
from pipeline.quality.validation import validate
from pipeline.stages.engine.stage import Check, Outcome, Valuation
from pipeline.warehouse.store import Store

_SEVERITIES = {
    "error": "No rule that stops the valuation fails, unless an approver has waived it.",
    "warning": "No rule that an approver must read at sign-off fails.",
}


def checks(office: Office) -> Iterator[Check]:
    """Two for each extract that is delivered."""
    for extract in (*(each for each in EXTRACTS if office.declares(each)), OPENING):
        for severity, description in _SEVERITIES.items():
            yield Check(f"{extract}_has_no_{severity}s", description, severity == "error", extract)


def check_quality(valuation: Valuation, waivers: Mapping[str, str]) -> list[Outcome]:
    office, store = valuation.office, valuation.store
    validate(store, office, valuation.date, rules_for(office))
    return list(outcomes(store, office, waivers).values())


def outcomes(store: Store, office: Office, waivers: Mapping[str, str]) -> dict[Check, Outcome]:
    """From the quality tables."""
    failed, applied = failures(store), store.rows("check/applied_rules")
    return {
        check: _outcome(
            check,
            [each for each in failed if _is_of(check, each.extract, each.severity)],
            [each for each in applied if _is_of(check, each["extract"], each["severity"])],
            waivers,
        )
        for check in checks(office)
    }


def _is_of(check: Check, extract: str, severity: str) -> bool:
    return (check.table, check.is_error) == (extract, severity == "error")


def _outcome(
    check: Check,
    failed: Sequence[Failure],
    applied: Sequence[dict[str, Any]],
    waivers: Mapping[str, str],
) -> Outcome:
    notes = [each.summary + ", waived at sign-off" * each.is_waived(waivers) for each in failed]
    summary = "; ".join(notes) or (
        f"All {len(applied)} rules pass." if applied else "No rules apply."
    )
    shown = ("rule", "failed_rows", "rows_checked", "sum_insured_affected")
    rules = tuple({name: rule[name] for name in shown} for rule in applied)
    return Outcome(check.name, all(each.is_waived(waivers) for each in failed), summary, rules)
