"""Reads an opening that another program valued, and warns of the methods corrected since."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pipeline.actuarial.analysis.profit import ProfitItem
from pipeline.actuarial.analysis.upgrades import Upgrade
from pipeline.control.audit_log import AuditLog
from pipeline.control.fingerprints import basis_files
from pipeline.control.records import read_published
from pipeline.errors import LifecloseError
from pipeline.hashing import hashes
from pipeline.ingest.extracts import create_empty, ingest_extract
from pipeline.office.extract_settings import ExtractName
from pipeline.office.operations_settings import operations_settings
from pipeline.program import this_program
from pipeline.stages import claims
from pipeline.stages.claims.triangles import ibnr_bases
from pipeline.stages.engine.former_groups import handed_over
from pipeline.stages.engine.kept import KeptInputs
from pipeline.stages.engine.stage import Check, Outcome, Valuation
from pipeline.stages.inputs.settings import write_settings
from pipeline.stages.liabilities.contract_terms import groups_with_changed_terms
from pipeline.strict import SettingError
from pipeline.warehouse.disk import remove_folder
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.seals import program_of
from pipeline.warehouse.store import Store

_UNCHANGED = Check(
    "methods_are_those_of_the_opening_valuation",
    "No method that has been corrected since the opening valuation moves its liabilities.",
)
_TOLD_APART = Check(
    "methods_are_told_from_other_changes",
    "If another program made the opening valuation, the effect of its methods can be measured.",
)
CHECKS = (_UNCHANGED, _TOLD_APART)

Reserves = Mapping[tuple[str, str], float]
"""By product group and side."""


@dataclass(frozen=True)
class EarlierProgram:
    name: str = ""
    """Empty if the date opens from a take-on position, or from this program's valuation."""
    changed_groups: set[str] = field(default_factory=set)
    """Those whose terms or opening assumptions have changed too."""
    claims_reserves: Reserves | None = None
    fault: str = ""
    """Why a closed opening's claims reserves could not be valued again."""

    def upgrade_of(self, group: str) -> Upgrade:
        is_only_change = bool(self.name) and group not in self.changed_groups
        if self.claims_reserves is None:
            return Upgrade(is_only_change)
        sides = ("gross", "reinsured")
        reserves = {side: self.claims_reserves.get((group, side), 0.0) for side in sides}
        return Upgrade(is_only_change, reserves)


def read_earlier_program(valuation: Valuation) -> EarlierProgram:
    office, opened = valuation.office, valuation.opening_date
    if opened == office.settings.take_on_date:
        return EarlierProgram()
    program = program_of(Warehouse(office, opened).published)
    if program and program.code == this_program().code:
        return EarlierProgram()
    name = str(program or "lifeclose 0.1.0")
    changed = groups_with_changed_terms(valuation)
    close = AuditLog.read(office).closed(opened)
    kept = KeptInputs(office, close) if close else valuation.kept_opening
    if kept is None:
        # It is stale, and must be run again. Only a closed one has its assumptions guarded.
        is_edited = _has_edited_assumptions(valuation)
        return EarlierProgram(name, set(office.settings.product_groups) if is_edited else changed)
    try:
        return EarlierProgram(
            name, changed, _regrouped(valuation, _revalue_claims(valuation, kept))
        )
    except LifecloseError as error:
        return EarlierProgram(name, changed, fault=str(error))


def _has_edited_assumptions(valuation: Valuation) -> bool:
    office, opened = valuation.office, valuation.opening_date
    opening = read_published(Warehouse(office, opened).published)
    now = hashes(office.root, basis_files(office, opened))
    return opening is not None and not now.items() <= opening.files.items()


def _revalue_claims(valuation: Valuation, kept: KeptInputs) -> Reserves:
    """The work is done in a scratch office within the warehouse, and then deleted."""
    scratch = valuation.office.warehouse_folder(valuation.date) / "opening"
    remove_folder(scratch)
    try:
        former = handed_over(Warehouse(valuation.office, valuation.opening_date).published)[0]
        office = kept.lay_out(scratch).with_former_groups(former)
        with Store(scratch / "claims.duckdb") as store:
            store.limit_memory(operations_settings(valuation.office).database_memory_gb)
            return _claims_reserves(Valuation(office, valuation.opening_date, store))
    except (LifecloseError, SettingError) as error:
        raise LifecloseError(str(error).replace(str(scratch), str(kept.folder))) from None
    finally:
        remove_folder(scratch)


def _regrouped(valuation: Valuation, reserves: Reserves) -> Reserves:
    """On today's groups. A correction is shared as the reserves that it corrects were."""
    moves, today = valuation.store.rows("regroupings"), defaultdict[tuple[str, str], float](float)
    for (earlier, side), amount in reserves.items():
        ours = [row for row in moves if row["earlier_group"] == earlier]
        held = {r["product_group"]: float(r["claims_reserves"]) for r in ours if r["side"] == side}
        if not sum(held.values()):
            held = {ours[0]["product_group"] if ours else earlier: 1.0}
        for group, part in held.items():
            today[group, side] += amount * (part / sum(held.values()))
    return today


def _claims_reserves(opening: Valuation) -> Reserves:
    """Loading is strict, since a row that can no longer be read would pass for a correction."""
    office, day, store = opening.office, opening.date, opening.store
    write_settings(opening)
    is_needed: dict[ExtractName, bool] = {
        "claims": True,
        "earned_premiums": bool(ibnr_bases(opening)),
        "policies": any(basis.premiums == "in_force" for basis in ibnr_bases(opening).values()),
    }
    for name in is_needed:
        if is_needed[name] and office.declares(name):
            ingest_extract(store, office, name, office.extract_folder(day), day, strict=True)
        else:
            create_empty(store, name)
    errors = {c.name for stage in claims.STAGES for c in stage.checks(office) if c.is_error}
    for outcome in claims.value_claims_reserves(opening):
        if outcome.check in errors and not outcome.passed:
            raise LifecloseError(f"{outcome.check}: {outcome.summary}.")
    reserves: dict[tuple[str, str], float] = defaultdict(float)
    for row in store.rows("claims_reserves"):
        reserves[row["product_group"], row["side"]] += float(row["amount"])
    return reserves


def findings(earlier: EarlierProgram, items: Sequence[ProfitItem]) -> list[Outcome]:
    """Corrections that cancel in total are still told."""
    rows = [row for row in items if row.item == "method_changes"]
    groups = sorted({str(row.product_group) for row in rows})
    corrected = (
        f"The opening was valued by {earlier.name}, and this is {this_program()}. Corrected "
        f"methods change profit after tax by {sum(row.amount for row in rows):+,.2f}, in "
        f"{', '.join(groups)}: see method_changes in the analysis of profit."
    )
    doubts = []
    if earlier.changed_groups:
        doubts.append(
            f"The terms or opening assumptions of {', '.join(sorted(earlier.changed_groups))} have "
            f"changed since {earlier.name} valued the opening. A corrected projection cannot be "
            "told from that change, so both are in opening_differences or, where claims reserves "
            "are reinsured, earlier_claims."
        )
    if earlier.fault:
        doubts.append(
            f"The opening claims reserves, which {earlier.name} valued, could not be valued "
            f"again, so any correction to them is in earlier_claims. {earlier.fault}"
        )
    return [_UNCHANGED.finding(corrected if rows else ""), _TOLD_APART.finding(" ".join(doubts))]
