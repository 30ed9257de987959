"""Reads and checks the extracts in opening/, and values them at the take-on date."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from pipeline.errors import LifecloseError
from pipeline.ingest.evidence import gather_evidence
from pipeline.ingest.extracts import create_empty, ingest_extract
from pipeline.ingest.files import extract_files
from pipeline.office.contracts import EXTRACTS
from pipeline.office.extract_settings import ExtractName
from pipeline.office.folder import Office
from pipeline.quality.failures import Failure, failures
from pipeline.quality.office_rules import rules_for
from pipeline.quality.rules import OPENING
from pipeline.quality.validation import validate
from pipeline.stages.claims import reserves, triangles, value_claims_reserves
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.inputs.settings import write_settings
from pipeline.stages.take_on.valuing import project_book
from pipeline.warehouse import handover
from pipeline.warehouse.store import Store

_IF_PRESENT: tuple[ExtractName, ...] = ("claims", "earned_premiums", "supplied_cash_flows")


class AtTakeOn(Office):
    """The take-on date's extracts are in opening/, which is where an error should point."""

    def extract_folder(self, day: date) -> Path:
        is_take_on = day == self.settings.take_on_date
        return self.position_file.parent if is_take_on else super().extract_folder(day)


class RulesFailedError(LifecloseError):
    """Opening rows cannot be valued."""

    def __init__(self, failed: list[Failure]) -> None:
        super().__init__("; ".join(failure.summary for failure in failed))
        self.failed = failed


@dataclass(frozen=True)
class Book:
    valuation: Valuation
    has_claims: bool
    failures: list[Failure]
    """Of rules whose rows can still be valued. No one signs these off, so they are only shown."""
    warnings: list[str]


def first_date(office: Office) -> date | None:
    """The earliest with extracts that opens from the take-on position."""
    settings = office.settings
    opening = (d for d in office.dates() if settings.opening_date(d) == settings.take_on_date)
    return next(opening, None)


def value_book(office: AtTakeOn, store: Store) -> Book:
    day, folder = office.settings.take_on_date, office.position_file.parent
    valuation = Valuation(office, day, store)
    write_settings(valuation)
    for name in EXTRACTS:
        create_empty(store, name)
    present = [n for n in _IF_PRESENT if office.declares(n) and extract_files(office, n, folder)]
    delivered: list[ExtractName] = ["policies", *present]
    for name in delivered:
        ingest_extract(store, office, name, folder, day, strict=True)
    failed = broken_rules(valuation, delivered)
    if unvaluable := [failure for failure in failed if not failure.is_waivable]:
        raise RulesFailedError(unvaluable)
    warnings = _leave_out_future_business(valuation)
    has_claims = "claims" in present or not office.declares("claims")
    if has_claims:
        warnings += [] if "earned_premiums" in present else _borrow_earned_premiums(valuation)
        outcomes = value_claims_reserves(valuation)
        warnings += [f"{each.check}: {each.summary}" for each in outcomes if not each.passed]
    else:
        for table in (triangles.BASES, reserves.CLAIM_VALUES, reserves.TOTALS):
            valuation.write(table, [])
        store.build("claims/claim_costs", empty=True)
        store.build("claims/claims_reserves", empty=True)
        warnings.append(
            "opening/ has no claims extract, so no claims reserves were valued. Add it, or give "
            "each group's claims_reserves. Otherwise they are nil, and count as margins."
        )
    project_book(valuation)
    return Book(valuation, "claims" in present, failed, warnings)


def broken_rules(valuation: Valuation, extracts: list[ExtractName]) -> list[Failure]:
    """Of the rules that need only these. No earlier file exists for one to be a copy of."""
    store, office = valuation.store, valuation.office
    gather_evidence(store, EXTRACTS)
    create_empty(store, "policies", OPENING)
    store.write("opening_files", handover.layouts()["source_files"], [])
    rules = [
        rule
        for rule in rules_for(office)
        if rule.needs <= {*extracts} and not rule.name.endswith("_file_is_new")
    ]
    validate(store, office, valuation.date, rules)
    return failures(store)


def _leave_out_future_business(valuation: Valuation) -> list[str]:
    count = valuation.store.value("take_on/drop_future_business", valuation.date)
    warning = (
        f"Benefits that commence after {valuation.date} are left out, as the first year values "
        f"them as new business: {count:,}."
    )
    return [warning] if count else []


def _borrow_earned_premiums(valuation: Valuation) -> list[str]:
    """The extract is a history, so the first date's also holds the periods up to take-on."""
    office, day = valuation.office, first_date(valuation.office)
    if day is None or not office.declares("earned_premiums"):
        return []
    folder = office.extract_folder(day)
    if not extract_files(office, "earned_premiums", folder):
        return []
    ingest_extract(valuation.store, office, "earned_premiums", folder, day, strict=True)
    return [f"opening/ has no earned premiums, so IBNR uses their history in extracts/{day}/."]
