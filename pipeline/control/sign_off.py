"""When an approver may sign off a date's data, and for how long it counts."""

import re
from collections.abc import Mapping, Sequence
from datetime import date

from pipeline.control.audit_log import AuditLog
from pipeline.control.events import SignOff
from pipeline.control.fingerprints import Inputs
from pipeline.control.steps import worded
from pipeline.errors import LifecloseError, UsageError
from pipeline.quality.failures import Failure


def valid_sign_off(log: AuditLog, day: date, inputs: Inputs) -> SignOff | None:
    last = log.last_sign_off(day)
    return last if last and last.fingerprint == inputs.data_fingerprint else None


def paired_waivers(rules: Sequence[str], reasons: Sequence[str]) -> dict[str, str]:
    if len(rules) != len(reasons) or not all(reason.strip() for reason in reasons):
        with_flags = "Each --waive RULE needs its own --reason TEXT."
        raise UsageError(worded(with_flags, "Each of the `waivers` needs a `reason`."))
    if len(set(rules)) < len(rules):
        raise UsageError("Waive each rule once.")
    return {rule: reason.strip() for rule, reason in zip(rules, reasons, strict=True)}


def require_as_read(
    given: str | None, fingerprint: str, subject: str, page: str, renew: str = ""
) -> None:
    """`given` is what the approver copied from a report: a fingerprint, or the start of one."""
    if given is None:
        return
    start = given.strip().lower()
    if not re.fullmatch("[0-9a-f]{12,64}", start):
        raise UsageError(f"Give the fingerprint that {page} shows, or its first 12 characters.")
    if not fingerprint.startswith(start):
        raise LifecloseError(
            f"{subject} is not the one reported as {start}, so nothing is recorded. "
            f"Read {page} again, and give the fingerprint there."
            + f" If it still shows this one, renew it with {renew}"
            * bool(renew)
        )


def refusal_of_unshown(day: date, failed: Sequence[Failure], unshown: Mapping[str, int]) -> str:
    lines = (
        f"  {each.severity.capitalize()} {each.summary}. Not shown: {unshown[each.rule]:,}."
        for each in failed
        if each.rule in unshown
    )
    heading = f"The data for {day} is not signed off: its last report did not show these rows."
    return "\n".join([heading, *lines])


def draft_sign_off(
    day: date, by: str, inputs: Inputs, failed: Sequence[Failure], waivers: Mapping[str, str]
) -> SignOff:
    """The sign-off, not yet recorded. Every error must be waived, and every waiver needed."""
    by_rule = {failure.rule: failure for failure in failed}
    problems = [
        f"{rule} {problem}."
        for rule, reason in waivers.items()
        if (problem := _waiver_problem(by_rule.get(rule), reason))
    ]
    waiver = worded("--waive and --reason", "its `rule` and a `reason` under `waivers`")
    problems += [
        f"{failure.summary}. "
        + (f"Mend it, or waive it with {waiver}." if failure.is_waivable else "Mend it.")
        for failure in failed
        if failure.blocks(waivers)
    ]
    if problems:
        raise LifecloseError("\n  ".join([f"The data for {day} is not signed off.", *problems]))
    return SignOff(
        valuation_date=day,
        by=by,
        fingerprint=inputs.data_fingerprint,
        warnings={each.rule: each.failed_rows for each in failed if each.severity == "warning"},
        waivers=dict(waivers),
    )


def _waiver_problem(failure: Failure | None, reason: str) -> str:
    if failure is None:
        return "is not a rule that failed, so there is nothing to waive"
    if failure.severity != "error":
        return "is a warning, which signing accepts without a waiver"
    if not failure.is_waivable:
        return "cannot be waived, because a row that fails it cannot be valued"
    return "" if reason.strip() else "needs a reason"
