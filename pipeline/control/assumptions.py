"""Holds the next year to the assumptions that its closed opening valuation used.

Basis 1 is read from the office's files as they are now. If those were edited in place, bases 1 and
2 would move together, and the change would go to profit instead of resetting the margins.
"""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date

from pipeline.actuarial.terms import DisabilityIncome, LumpSum
from pipeline.actuarial.terms.treaties import known_at
from pipeline.control.audit_log import AuditLog
from pipeline.control.damage import INPUTS, version_folder
from pipeline.errors import InputError, LifecloseError
from pipeline.hashing import Hashes, differences, digest, hashes, relative
from pipeline.ingest.yield_curves import curve_files, read_spot_rates
from pipeline.office.folder import Office


def curves_used(office: Office, day: date) -> list[str]:
    basis = office.written_basis(day)
    discounts = (basis.risk_free, *(group.discount for group in basis.product_groups.values()))
    return sorted({discount.curve for discount in discounts if discount and discount.curve})


def assumptions_used(office: Office, day: date) -> dict[str, Hashes]:
    """The files behind the date's basis, and behind each curve and table that is named."""
    root = office.root
    used = {"basis": hashes(root, [office.basis_file(day)[1]])}
    for curve in curves_used(office, day):
        used[f"curve {curve}"] = _curve_used(office, curve, day)
    for name in sorted(filter(None, set(_tables_named(office, day)))):
        table = office.settings.tables[name]
        parts = table if isinstance(table, tuple) else (table,)
        settings = digest([part.choices() for part in parts])
        used[f"table {name}"] = {
            **hashes(root, (root / "tables" / part.file for part in parts)),
            f"tables.{name} in office.yaml": settings,
        }
    return used


def _curve_used(office: Office, name: str, day: date) -> Hashes:
    """A plain file is known by its bytes, and any other by the rates that are read from it.

    So a published file may gain rows, and a curve may gain settings, if those rates stay the same.
    """
    with suppress(InputError):  # A curve that nothing is discounted on need not be readable.
        spot = read_spot_rates(office, name, day)
        if not spot.is_as_written:
            figures = [f"{figure:.12f}" for figure in (*spot.terms, *spot.rates)]
            path = relative(office.root, spot.path)
            return {f"{path} or curves.{name} in office.yaml": digest(figures)}
    market = office.latest("market", day)
    return hashes(office.root, curve_files(office, name, market[1]) if market else [])


def _tables_named(office: Office, day: date) -> Iterator[str | None]:
    for product, assumed in office.written_basis(day).products.items():
        yield from assumed.tables
        terms = office.settings.products[product]
        if isinstance(terms, LumpSum | DisabilityIncome):
            yield terms.premium_rates
        if isinstance(terms, LumpSum):
            yield from terms.benefit_tables.values()
        named = {name: office.settings.treaties[name] for name in terms.treaties}
        for treaty in known_at(named, day).values():
            yield from treaty.tables


def edited_opening_assumptions(log: AuditLog, day: date) -> str:
    """What is wrong and how to mend it; empty if all is well, or the opening is not closed."""
    office = log.office
    opened = office.settings.opening_date(day)
    close = log.closed(opened)
    if close is None:
        return ""
    edited = {
        name: None
        for item, now in assumptions_used(office, opened).items()
        for name in differences(close.assumptions.get(item, now), now)
    }
    if not edited:
        return ""
    return (
        f"{day} opens from the closed valuation at {opened}, whose assumptions have since been "
        f"edited: {', '.join(edited)}. The change would bypass the reset of profit margins. "
        f"Restore them from {version_folder(office, close) / INPUTS}, and make the change in a "
        f"basis dated after {opened}, under a new table or curve name; or else reopen {opened}."
    )


def require_opening_assumptions(log: AuditLog, day: date) -> None:
    if problem := edited_opening_assumptions(log, day):
        raise LifecloseError(problem)
