"""Drafts opening/position.yaml from the opening extracts and the liabilities that were booked."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import count
from math import isclose
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, get_args

from pipeline.actuarial.margins import CENT
from pipeline.control.audit_log import AuditLog
from pipeline.control.steps import command
from pipeline.errors import InputError, LifecloseError
from pipeline.office.aasb17_settings import reports_aasb17, take_on_file
from pipeline.office.analysis_settings import read_analysis_settings
from pipeline.office.folder import Office
from pipeline.office.operations_settings import operations_settings
from pipeline.office.position import GroupPosition, Position, RetainedAccount
from pipeline.office.settings import OfficeSettings
from pipeline.office.yaml_edits import Edit, edited, value_at, without_blanks
from pipeline.office.yaml_files import BLANK, Faults, checked, read_draft, refuse, unknown_names
from pipeline.quality.failures import Failure
from pipeline.stages.projection.groups import read_groups
from pipeline.stages.take_on.loading import AtTakeOn, Book, value_book
from pipeline.stages.take_on.retained_profits import FundTie, read_ledger, tie_fund
from pipeline.stages.take_on.solving import Solved, solve
from pipeline.stages.take_on.valuing import as_written, in_cents, read_business
from pipeline.warehouse.disk import copy_file, replacing
from pipeline.warehouse.files import lock_file, office_lock
from pipeline.warehouse.store import Store

_BOOKED = "policy_liability"
_WANTED = {
    "source": "where the booked figures come from",
    "gross": "as booked: gross, with claims reserves, before any bonus declared on the day",
    "reinsured": "the reinsurance asset as booked: gross less net",
    "shareholders_other": "the shareholders' retained profits",
    "shareholders_participating": "the shareholders' retained profits from participating business",
    "australian_policy_owners": "the Australian policy owners' retained profits",
    "overseas_policy_owners": "the overseas policy owners' retained profits",
}


@dataclass(frozen=True)
class TakeOn:
    groups: list[Solved]
    failures: list[Failure]
    warnings: list[str]
    ledger_date: date | None
    funds: list[FundTie]
    """Empty without a ledger, or until every liability is given."""
    replaced: list[str]
    """Each figure of the earlier file that now has another value."""
    is_written: bool
    earlier_file: Path | None


def take_on(root: Path) -> TakeOn:
    opened = Office.open(root)
    office, path = AtTakeOn(root, opened.settings), opened.position_file
    with office_lock(office):
        _require_nothing_closed(office)
        before = path.read_bytes() if path.exists() else None
        draft = {} if before is None else read_draft(path)
        given = _given(office, draft)
        with (
            TemporaryDirectory(prefix=".take-on-", dir=lock_file(office).parent) as scratch,
            Store(Path(scratch, "take_on.duckdb")) as store,
        ):
            store.limit_memory(operations_settings(office).database_memory_gb)
            book = value_book(office, store)
            groups = list(_solved(book, given, draft))
            edits = [edit for group in groups for edit in _group_edits(group, draft)]
            day, funds, untied = _against_the_ledger(book, groups, given, draft)
        source = _blank(draft, ("source",), _WANTED["source"])
        edits = [*source, *edits, *_fund_edits(office, funds, draft)]
        if (path.read_bytes() if path.exists() else None) != before:
            raise LifecloseError(f"{path} changed while it was being drafted. Take on again.")
        earlier = _write(path, edits) if edits else None
    warnings = [*book.warnings, *untied, *_aasb17_wanted(office)]
    replaced = list(_replaced(draft, edits))
    return TakeOn(groups, book.failures, warnings, day, funds, replaced, bool(edits), earlier)


def _require_nothing_closed(office: Office) -> None:
    log = AuditLog.read(office)
    for close in filter(None, map(log.closed, log.closed_dates())):
        if close.opening_version is None:
            raise LifecloseError(
                f"{close.valuation_date} opens from the take-on position and is closed, so the "
                f"position cannot change. To restate it: "
                f"{command(office, 'reopen', close.valuation_date)}"
            )


def _given(office: Office, draft: Any) -> Position:
    """What the file states so far."""
    filled = without_blanks(draft)
    if isinstance(filled, dict):
        filled = {"source": BLANK, "product_groups": {}} | filled
    given = checked(office.position_file, filled, Position)
    refuse(office.position_file, _faults(office.settings, given, draft))
    return given


def _faults(settings: OfficeSettings, given: Position, draft: Any) -> Faults:
    """The names are those of the draft, since one that has only blanks can be wrong too."""
    for block, known in (("product_groups", settings.product_groups), ("funds", settings.funds)):
        entries = draft.get(block)
        names = [*map(str, entries)] if isinstance(entries, dict) else []
        yield from unknown_names([block], names, known, f"the {block} of office.yaml have no")
    for name, held in given.product_groups.items():
        products = settings.products_of(name).values()
        if held.reinsured and products and not any(each.treaty for each in products):
            keys = ["product_groups", name, "reinsured"]
            remedy = "Remove this, or name the treaty in office.yaml."
            yield keys, "none of the group's products has a treaty", remedy


def _solved(book: Book, given: Position, draft: Any) -> Iterator[Solved]:
    """A group that has no business yet, and is not in the file, needs nothing."""
    valuation = book.valuation
    for group in read_groups(valuation):
        booked, margin = given.product_groups.get(group.name, GroupPosition()), 0.0
        if group.profit_carriers and booked.policy_liability is not None:
            option = read_analysis_settings(valuation.office).open_claim_margin.get(group.name)
            margin = option.take_on_margin if option else 0.0
        solved = solve(read_business(valuation, group), booked, book.has_claims, margin)
        has_business = group.flows.by_basis or solved.sides[0].claims_reserves
        if has_business or value_at(draft, ("product_groups", group.name)) is not None:
            yield solved


def _group_edits(solved: Solved, draft: Any) -> Iterator[Edit]:
    """A group whose margins were given by hand gets no blank, which would stop it from running."""
    place = ("product_groups", solved.group)
    if not solved.balances and without_blanks(value_at(draft, place)):
        return
    held = as_written(in_cents(solved.balances))
    for side in solved.sides:
        keys = place if side.name == "gross" else (*place, "reinsured")
        if side.booked is None:
            yield from _blank(draft, (*keys, _BOOKED), _WANTED[side.name])
            continue
        for item, value in (held if side.name == "gross" else held.get("reinsured", {})).items():
            was = value_at(draft, (*keys, item))
            is_kept = item == "cumulative_losses" and "profit_margins" in held
            if item not in (_BOOKED, "reinsured") and not is_kept and _differs(item, was, value):
                yield Edit((*keys, item), value)


def _differs(item: str, was: Any, value: Any) -> bool:
    """Nil needs no writing down, and a figure that is right to the cent is left alone."""
    if isinstance(value, dict):
        is_alike = isinstance(was, dict) and was.keys() == value.keys()
        return not is_alike or any(
            was[name] is None or _differs(item, was[name], value[name]) for name in value
        )
    if was is None:
        return bool(value)
    slack = 0.0 if item in ("profit_margins", "declared_bonus_rate") else 1.5 * CENT
    try:
        number = float(was[:-1]) / 100 if str(was).endswith("%") else float(was)
    except ValueError:
        return True
    return not isclose(number, value, rel_tol=1e-11, abs_tol=slack)


def _blank(draft: Any, keys: tuple[str, ...], wanted: str) -> Iterator[Edit]:
    if value_at(draft, keys) is None:
        yield Edit(keys, BLANK, wanted)


def _with_declared_bonuses(given: Position, groups: list[Solved]) -> Position:
    """Their cost is the only drafted item of a group that the ledger also holds."""
    held = dict(given.product_groups)
    for solved in groups:
        if cost := in_cents(solved.balances).get("cost_of_declared_bonus"):
            update = {"cost_of_declared_bonus": cost}
            held[solved.group] = held[solved.group].model_copy(update=update)
    return given.model_copy(update={"product_groups": held})


def _against_the_ledger(
    book: Book, groups: list[Solved], given: Position, draft: Any
) -> tuple[date | None, list[FundTie], list[str]]:
    office = book.valuation.office
    is_booked = all(side.booked is not None for group in groups for side in group.sides)
    if not (office.declares("ledger") and is_booked):
        return None, [], []
    try:
        day, ledger = read_ledger(book.valuation)
    except InputError as error:
        return None, [], [f"The position was not compared with the ledger. {error}"]
    position = _with_declared_bonuses(given, groups)
    ties = [
        tie_fund(office.settings, position, fund, roles, _has_other_blanks(draft, fund))
        for fund, roles in ledger.items()
    ]
    return day, ties, []


def _has_other_blanks(draft: Any, fund: str) -> bool:
    """Besides the shareholders' retained profits, which are all that a ledger can tell."""
    others = [
        value_at(draft, ("funds", fund, "retained_profits", account))
        for account in get_args(RetainedAccount)
        if account != "shareholders_other"
    ]
    return BLANK in str([*others, value_at(draft, ("funds", fund, "deferred_tax"))])


def _fund_edits(office: Office, funds: list[FundTie], draft: Any) -> Iterator[Edit]:
    """Statements need each fund's retained profits: from the ledger, or else from the user."""
    drafted = {tie.fund: tie.drafted for tie in funds if tie.drafted is not None}
    for fund in office.settings.funds if office.declares("ledger") else ():
        keys = ("funds", fund, "retained_profits")
        if fund in drafted:
            yield Edit((*keys, "shareholders_other"), float(drafted[fund]))
        elif not draft:
            for account in _retained_accounts(office, fund):
                yield Edit((*keys, account), BLANK, _WANTED[account])


def _retained_accounts(office: Office, fund: str) -> list[str]:
    owners = {
        f"{'overseas' if group.business_class == 'overseas' else 'australian'}_policy_owners"
        for group in office.settings.product_groups.values()
        if group.fund == fund and group.method == "participating"
    }
    return [*sorted(owners), *["shareholders_participating"] * bool(owners), "shareholders_other"]


def _aasb17_wanted(office: Office) -> Iterator[str]:
    if reports_aasb17(office) and not take_on_file(office).exists():
        yield "AASB 17 also needs opening/aasb17.yaml, from the office's own transition."


def _replaced(draft: Any, edits: list[Edit]) -> Iterator[str]:
    for edit in edits:
        if (was := without_blanks(value_at(draft, edit.keys))) not in (None, {}):
            change = f"was {was}, and is now {edit.value}".replace("'", "")
            yield f"{'.'.join(edit.keys[1:])} {change}"


def _write(path: Path, edits: list[Edit]) -> Path | None:
    """The earlier file goes to a folder of its own, where it is no input to a valuation."""
    text, earlier = edited(path, edits), None
    if path.exists():
        names = (path.parent / "earlier" / f"position-{number}.yaml" for number in count(1))
        earlier = next(name for name in names if not name.exists())
        copy_file(path, earlier)
    with replacing(path) as new:
        new.write_text(text, encoding="utf-8", newline="\n")
    return earlier
