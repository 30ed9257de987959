"""Who may approve, and with which key.

office.yaml says who the approvers are meant to be. Once an office has signed, the log says who
they are, and only one of those can bring the two into line again.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pipeline.control.audit_log import AuditLog
from pipeline.control.closed import settle
from pipeline.control.events import ChangeOfApprovers
from pipeline.control.steps import command, worded
from pipeline.errors import InputError, LifecloseError, UsageError
from pipeline.office.folder import Office
from pipeline.office.public_keys import key_fingerprint
from pipeline.warehouse.files import office_lock


@contextmanager
def approving(root: Path, by: str) -> Iterator[AuditLog]:
    """Hold the office for one of its approvers, with its log and every signature verified."""
    with office_lock(Office.open(root)):
        office = Office.open(root)
        approvers, path = office.settings.approvers, office.root / "office.yaml"
        if by not in approvers or not by.strip():
            listed = f"lists {', '.join(approvers)}" if approvers else "lists none; add `approvers`"
            raise LifecloseError(f"'{by}' is not an approver: {path} {listed}.")
        log = AuditLog.read(office)
        log.verify_signatures()
        settle(log)
        yield log


def require_key(log: AuditLog, by: str, key: Path | None, in_a_terminal: str) -> None:
    """Before any work is done. `in_a_terminal` is the command that would sign."""
    if fault := unsigned_change(log):
        raise LifecloseError(fault)
    if log.office.settings.signers and key is None:
        needs = worded("give your key", "the UI holds no key. In a terminal, run")
        raise LifecloseError(f"This office signs its approvals, so {needs}: {in_a_terminal}")
    if key is not None:
        _require_usable(log.office, by, key)


def _require_usable(office: Office, by: str, key: Path) -> None:
    if not office.settings.signers.get(by):
        remedy = "Add their SSH public key there."
        raise InputError(office.root / "office.yaml", "approver_keys", f"{by} has no key", remedy)
    if not key.is_file():
        raise UsageError(f"--key names {key}, which is not a file.")


def change_approvers(root: Path, by: str, key: Path) -> list[str]:
    """Sign the approvers and keys that office.yaml now lists. It returns what has changed."""
    with approving(root, by) as log:
        _require_usable(log.office, by, key)
        if log.signers == log.office.settings.signers:
            raise LifecloseError("The approvers and keys in office.yaml are already signed.")
        log.append(log.entry(ChangeOfApprovers(by=by), key))
        return _changes(log)


def unsigned_change(log: AuditLog) -> str:
    """What is wrong, if the log's last signature is not by the keys in office.yaml."""
    office = log.office
    if not log.events or log.signers == office.settings.signers:
        return ""
    step = command(office, "approvers")
    if not log.signers:
        return (
            "office.yaml lists approvers' keys, but no entry in the audit log is signed. If the "
            "office has ever signed, the log has been rewritten: restore it from a backup. If the "
            f"keys are new, sign them: {step}"
        )
    return (
        f"The approvers in office.yaml are not those that the audit log has signed: "
        f"{'; '.join(_changes(log))}. If that is meant, an approver whose key is in both signs "
        f"it: {step}\nIf not, restore office.yaml or the audit folder, whichever was changed."
    )


def _changes(log: AuditLog) -> list[str]:
    before, after = described(log.signers), described(log.office.settings.signers)
    added = [f"added {each}" for each in after if each not in before]
    return [*added, *(f"removed {each}" for each in before if each not in after)]


def described(signers: dict[str, list[str]]) -> list[str]:
    return [
        f"{name}, with {held}"
        for name, keys in signers.items()
        for held in [f"key {key_fingerprint(key)}" for key in keys] or ["no key"]
    ]
