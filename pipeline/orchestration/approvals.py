"""An approver's jobs, and pruning. Each is a form and one call, as the command is."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import dagster as dg
from pydantic import Field

from pipeline.control.sign_off import paired_waivers
from pipeline.control.upkeep import prune
from pipeline.errors import UsageError
from pipeline.orchestration.checks import Finding, quality_as_signed
from pipeline.stages import approval

_OFFICE = {"office"}


class Approval(dg.Config):
    valuation_date: str = Field(description="YYYY-MM-DD")
    by: str = Field(description="One of the approvers in office.yaml.")

    def day(self) -> date:
        try:
            return date.fromisoformat(self.valuation_date)
        except ValueError:
            raise UsageError(
                f"'{self.valuation_date}' is not a date written as YYYY-MM-DD."
            ) from None


class Waiver(dg.Config):
    rule: str = Field(description="A failed error rule.")
    reason: str


class CloseForm(Approval):
    fingerprint: str = Field(
        default="", description="From the report that you read. Anything else is then refused."
    )


class SignOffForm(CloseForm):
    waivers: list[Waiver] = Field(default=[], description="One for each error that is not mended.")


class ReopenForm(Approval):
    reason: str = Field(description="Why it must be restated.")


@dg.op(required_resource_keys=_OFFICE, out={})
def sign_off_data(context: dg.OpExecutionContext, config: SignOffForm) -> Iterator[Finding]:
    """Sign off a date's data, its warnings and its expense apportionment."""
    with context.resources.office.refusing():
        rules, reasons = [w.rule for w in config.waivers], [w.reason for w in config.waivers]
        root, waivers = context.resources.office.root, paired_waivers(rules, reasons)
        day = config.day()
        try:
            signed = approval.sign_off(
                root, day, config.by, waivers, fingerprint=config.fingerprint or None
            )
        finally:
            yield from quality_as_signed(context.instance, root, day)
    context.log.info(f"Signed off by {signed.signature}, with fingerprint {signed.fingerprint}.")
    for rule, rows in signed.warnings.items():
        context.log.warning(f"Accepted the warning {rule}, which {rows:,} failed.")


@dg.op(required_resource_keys=_OFFICE)
def close_date(context: dg.OpExecutionContext, config: CloseForm) -> None:
    """Accept a date's basis and results, and make them final."""
    with context.resources.office.refusing():
        root = context.resources.office.root
        closed = approval.close(root, config.day(), config.by, config.fingerprint or None)
    context.log.info(f"Closed by {closed.signature}, with fingerprint {closed.fingerprint}.")


@dg.op(required_resource_keys=_OFFICE)
def reopen_date(context: dg.OpExecutionContext, config: ReopenForm) -> None:
    """Start a restatement of a closed date. The closed version is kept."""
    with context.resources.office.refusing():
        root = context.resources.office.root
        reopened = approval.reopen(root, config.day(), config.by, config.reason)
    context.log.info(f"Version {reopened.version} was reopened by {reopened.signature}.")


@dg.op(required_resource_keys=_OFFICE)
def prune_provisional(context: dg.OpExecutionContext) -> None:
    """Delete the provisional valuations that keep_provisional no longer keeps."""
    with context.resources.office.refusing():
        pruned = prune(context.resources.office.root)
    context.log.info(f"Deleted: {', '.join(map(str, pruned)) or 'nothing'}.")


def _job(name: str, op: dg.OpDefinition, *blanks: str) -> dg.JobDefinition:
    """The Launchpad opens with the blanks to fill in."""
    form: dict[str, Any] = {"ops": {op.name: {"config": dict.fromkeys(blanks, "")}}}
    graph = dg.GraphDefinition(name, description=op.description, node_defs=[op])
    return graph.to_job(config=form if blanks else None)


PRUNE_JOB = _job("prune", prune_provisional)
JOBS = (
    _job("sign_off", sign_off_data, "valuation_date", "by", "fingerprint"),
    _job("close", close_date, "valuation_date", "by", "fingerprint"),
    _job("reopen", reopen_date, "valuation_date", "by", "reason"),
    PRUNE_JOB,
)
