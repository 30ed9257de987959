"""Where a date stands, what stops it from closing, and the next step.

No state is stored. It follows from the log, the warehouse and the files as they are now.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from functools import cached_property

from pipeline.control.assumptions import edited_opening_assumptions
from pipeline.control.audit_log import AuditLog
from pipeline.control.closed import changed_extracts, settle_if_idle
from pipeline.control.damage import listed
from pipeline.control.events import Close, SignOff
from pipeline.control.fingerprints import Inputs, first_with_its_figures, inputs_of
from pipeline.control.records import Checked, Published, read_checked, read_published
from pipeline.control.sign_off import valid_sign_off
from pipeline.control.steps import Action, command
from pipeline.hashing import differences
from pipeline.office.folder import Office
from pipeline.quality.failures import Failure
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.seals import altered_reports, reports_seal

_VOID = "Its sign-off is void: the data, opening data or rules have changed."


class State(StrEnum):
    NO_RUN = "no run"
    DATA_ERRORS = "data errors"
    CHECKED = "checked"
    PROVISIONAL = "provisional"
    STALE = "stale"
    SIGNED_OFF = "signed off"
    CLOSED = "closed"


@dataclass(frozen=True)
class Obstacle:
    """A reason that the date cannot be closed, and the step that removes it."""

    problem: str
    step: str
    is_sign_off: bool = False


@dataclass(frozen=True)
class Standing:
    """Each fact is read when first needed, and once."""

    log: AuditLog
    day: date
    _others: dict[date, "Standing"] = field(default_factory=dict, repr=False, compare=False)

    @classmethod
    def of(cls, office: Office, day: date) -> "Standing":
        return cls(AuditLog.read(office), day)

    @classmethod
    def of_each_date(cls, log: AuditLog) -> list["Standing"]:
        settle_if_idle(log)
        known: dict[date, Standing] = {}
        dates = sorted({*log.office.dates(), *log.closed_dates()})
        known.update({day: cls(log, day, known) for day in dates})
        return list(known.values())

    @property
    def office(self) -> Office:
        return self.log.office

    @cached_property
    def close(self) -> Close | None:
        return self.log.closed(self.day)

    @cached_property
    def inputs(self) -> Inputs:
        return inputs_of(self.office, self.office.choose_date(self.day))

    @cached_property
    def published(self) -> Published | None:
        return read_published(Warehouse(self.office, self.day).published)

    @cached_property
    def last_check(self) -> Checked | None:
        return read_checked(Warehouse(self.office, self.day).last_check)

    @cached_property
    def sign_off(self) -> SignOff | None:
        if self.close:
            return self.log.last_sign_off(self.day)
        return valid_sign_off(self.log, self.day, self.inputs)

    @property
    def waivers(self) -> dict[str, str]:
        return self.sign_off.waivers if self.sign_off else {}

    @cached_property
    def failures(self) -> list[Failure] | None:
        """Of today's data; None if that has not been checked."""
        for record in (self.last_check, self.published):
            if record and record.data_fingerprint == self.inputs.data_fingerprint:
                return record.failures
        return None

    @property
    def blocking(self) -> list[Failure]:
        return [failure for failure in self.failures or () if failure.blocks(self.waivers)]

    @cached_property
    def opening(self) -> "Standing | None":
        """None when the date opens from the take-on position."""
        if self.close:
            opened, is_take_on = self.close.opening_date, self.close.opening_version is None
        else:
            opened = self.office.settings.opening_date(self.day)
            is_take_on = opened <= self.office.settings.take_on_date
        if is_take_on:
            return None
        return self._others.get(opened) or Standing(self.log, opened, self._others)

    @cached_property
    def outdated(self) -> list[str]:
        """How the inputs have moved since an open date was published. A run mends these."""
        published = None if self.close else self.published
        if published is None:
            return []
        inputs, reasons = self.inputs, []
        if published.fingerprint == inputs.fingerprint and published.is_sealed:
            return [] if published.waivers == self.waivers else ["its waivers have changed"]
        if files := differences(published.files, {**inputs.data, **inputs.assumptions}):
            reasons.append(f"{listed(files)} changed after it was run")
        if published.opening_fingerprint != inputs.opening:
            reasons.append("its opening valuation has changed")
        return reasons or ["lifeclose, or the valuation of a year before, has changed"]

    @cached_property
    def stale_reasons(self) -> list[str]:
        opening, close = self.opening, self.close
        if opening is None or not (close or self.published):
            return self.outdated
        if self.log.reopened(opening.day):
            problem = "has been reopened"
        elif close and opening.close and not self._opened_from(close, opening.close):
            problem = "has been restated"
        elif opening.stale_reasons:
            problem = "is stale"
        else:
            return self.outdated
        return [*self.outdated, f"its opening, {opening.day}, {problem}"]

    def _opened_from(self, close: Close, opening: Close) -> bool:
        first = first_with_its_figures(self.log, opening.valuation_date, opening)
        return first.fingerprint == close.opening_fingerprint

    @property
    def state(self) -> State:
        if self.close:
            return State.CLOSED
        if self.blocking:
            return State.DATA_ERRORS
        if self.stale_reasons:
            return State.STALE
        if self.sign_off:
            return State.SIGNED_OFF
        if self.published:
            return State.PROVISIONAL
        return State.NO_RUN if self.failures is None else State.CHECKED

    @property
    def label(self) -> str:
        return f"{self.state}, but stale" if self.close and self.stale_reasons else self.state

    @property
    def notes(self) -> list[str]:
        """What a reader of the figures should know."""
        notes = [f"Stale: {reason}." for reason in self.stale_reasons]
        if reopen := self.log.reopened(self.day):
            notes.append(
                f"Version {reopen.version} was reopened by {reopen.signature}: {reopen.reason}"
            )
        if self.sign_off:
            notes.append(f"Signed off by {self.sign_off.signature}.")
        elif self.log.last_sign_off(self.day):
            notes.append(_VOID)
        notes += [f"Waived {rule}: {reason}" for rule, reason in self.waivers.items()]
        return [*notes, *(self._closed_notes(self.close) if self.close else self._open_notes())]

    def _closed_notes(self, close: Close) -> Iterator[str]:
        yield f"Closed by {close.signature}, as version {close.version}."
        yield from (f"Accepted at the close: {warning}." for warning in close.warnings)
        if close.same_as_version:
            yield f"It hands later dates the same figures as version {close.same_as_version}."
        if changed := changed_extracts(self.office, close):
            yield (
                f"Warning: its extracts no longer match those that were closed: {listed(changed)}. "
                "The closed figures stand."
            )

    def _open_notes(self) -> Iterator[str]:
        if self.blocking:
            yield f"Errors: {listed([failure.rule for failure in self.blocking])}."
        if self.published:
            yield from (obstacle.problem for obstacle in self._result_obstacles(self.published))
            if self.opening and not self.opening.close:
                yield f"Its opening, {self.opening.day}, is provisional."
        if problem := edited_opening_assumptions(self.log, self.day):
            yield problem

    @property
    def next_step(self) -> str:
        """Empty for a closed date that needs nothing."""
        if not self.close:
            if self.obstacles:
                return self.obstacles[0].step
            return command(self.office, "close", self.day, (), self.inputs.fingerprint)
        if self.opening and self.stale_reasons:
            return self.opening.next_step or self._command("reopen")
        return ""

    @cached_property
    def obstacles(self) -> list[Obstacle]:
        """The rules of a close, in the order in which to meet them."""
        return [*self._obstacles()]

    def _obstacles(self) -> Iterator[Obstacle]:
        opening, published, run = self.opening, self.published, self._command("run")
        if self.blocking:
            yield Obstacle("Its data has errors.", self._mend_data())
        if problem := edited_opening_assumptions(self.log, self.day):
            yield Obstacle(problem, f"restore the opening's assumptions, then {run}")
        if opening and not opening.close and (not opening.published or opening.stale_reasons):
            yield self._unclosed(opening)
        elif opening and opening.stale_reasons:
            yield Obstacle(f"Its opening, {opening.day}, is stale.", opening.next_step)
        if published is None:
            yield Obstacle("No valuation is published.", run)
        elif self.outdated:
            yield Obstacle(f"Its valuation is stale: {'; '.join(self.outdated)}.", run)
        else:
            yield from self._result_obstacles(published)
            reports = self.office.report_folder(self.day)
            if reports_seal(reports).fingerprint != published.fingerprint:
                yield Obstacle("Its reports are missing, or are of another valuation.", run)
            elif altered := altered_reports(reports):
                yield Obstacle(f"Reports were changed or removed: {listed(altered)}.", run)
        if opening and not opening.close and opening.published and not opening.stale_reasons:
            yield self._unclosed(opening)
        if problem := self._sign_off_problem():
            step = self.sign_off_step(self.waivers)
            yield Obstacle(problem, step, is_sign_off=True)

    def _unclosed(self, opening: "Standing") -> Obstacle:
        has_extracts = opening.day in self.office.dates()
        step = opening.next_step if has_extracts else f"add extracts/{opening.day}, and value it"
        return Obstacle(f"Its opening, {opening.day}, is not closed.", step)

    def _result_obstacles(self, published: Published) -> Iterator[Obstacle]:
        run = self._command("run")
        if failed := published.failed_reconciliations:
            step = f"see where_to_look in the reconciliations table and mend the cause, then {run}"
            yield Obstacle(f"Reconciliations fail: {listed(failed)}.", step)
        if barring := [each.name for each in published.excesses if each.bars_close]:
            step = f"mend the cause, or set its tolerance in analysis.yaml, then {run}"
            yield Obstacle(f"Items of profit are beyond their tolerance: {listed(barring)}.", step)
        if published.market_date not in (None, self.day):
            yield Obstacle(
                f"It used the curves of {published.market_date}; a close needs market/{self.day}.",
                f"add market/{self.day}, then {run}",
            )

    def _sign_off_problem(self) -> str:
        if self.sign_off is None:
            return _VOID if self.log.last_sign_off(self.day) else "Its data has no sign-off."
        # An earlier date's files, which a rule compares with today's, are not in the fingerprint.
        failed = self.published.failures if self.published and not self.outdated else self.failures
        warnings = (each for each in failed or () if each.severity == "warning")
        accepted = self.sign_off.warnings
        unseen = [each.rule for each in warnings if each.failed_rows > accepted.get(each.rule, 0)]
        return f"Warnings have arisen since its sign-off: {listed(unseen)}." if unseen else ""

    def _mend_data(self) -> str:
        step = f"mend the extracts, then {self._command('check')}"
        if not all(failure.is_waivable for failure in self.blocking):
            return step
        errors = (each.rule for each in self.failures or () if each.severity == "error")
        return f"{step}; or {self.sign_off_step(errors)}"

    def sign_off_step(self, waive: Iterable[str]) -> str:
        """With the fingerprint of today's data, if that has been checked."""
        fingerprint = "" if self.failures is None else self.inputs.data_fingerprint
        return command(self.office, "sign-off", self.day, waive, fingerprint)

    def _command(self, action: Action) -> str:
        return command(self.office, action, self.day)
