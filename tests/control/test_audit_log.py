import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.bundled import copy_office
from pipeline.control.audit_log import AuditLog, BrokenLogError, log_file
from pipeline.control.events import Reopen
from pipeline.office.folder import Office
from tests.control.offices import BY, FIRST

REASONS = ["Late claim", 'Two\nlines, "quoted" \u2028 é', "Third"]


def logged(root):
    copy_office("minimal_office", root)
    log = AuditLog.read(Office.open(root))
    for reason in REASONS:
        log = log.append(log.entry(Reopen(valuation_date=FIRST, by=BY, version=1, reason=reason)))
    return log


def test_entries_come_back_as_written(tmp_path):
    log = logged(tmp_path)
    assert AuditLog.read(log.office) == log
    assert [event.reason for event in log.events] == REASONS


@pytest.mark.parametrize(
    "kept", [(1, 2), (0, 2), (0, 1), (), (1, 0, 2), (0, 1, 1, 2), (0, 1, 2, 2)]
)
def test_removed_reordered_or_repeated_entries_are_found(tmp_path, kept):
    office = logged(tmp_path).office
    lines = log_file(office).read_bytes().splitlines(keepends=True)
    log_file(office).write_bytes(b"".join(lines[number] for number in kept))
    with pytest.raises(BrokenLogError):
        AuditLog.read(office)


def test_any_changed_byte_is_found(tmp_path):
    office = logged(tmp_path).office
    written = log_file(office).read_bytes()

    @settings(derandomize=True, deadline=None, max_examples=150, database=None)
    @given(st.integers(0, len(written) - 1), st.integers(0, 255))
    def change(place, byte):
        changed = written[:place] + bytes([byte]) + written[place + 1 :]
        if changed.splitlines() != written.splitlines():
            log_file(office).write_bytes(changed)
            with pytest.raises(BrokenLogError):
                AuditLog.read(office)

    change()


@pytest.mark.parametrize("name", ["log.jsonl", "anchor.txt"])
def test_a_missing_file_is_found(tmp_path, name):
    office = logged(tmp_path).office
    (tmp_path / "audit" / name).unlink()
    with pytest.raises(BrokenLogError):
        AuditLog.read(office)


def test_a_kill_between_an_entry_and_its_anchor_breaks_nothing(tmp_path):
    log = logged(tmp_path)
    anchor = (tmp_path / "audit/anchor.txt").read_bytes()
    log.append(log.entry(log.events[0]))
    (tmp_path / "audit/anchor.txt").write_bytes(anchor)
    assert len(AuditLog.read(log.office).events) == 4


def test_a_closed_version_shows_that_the_whole_log_was_deleted(office):
    root = office("closed")
    shutil.rmtree(root / "audit")
    with pytest.raises(BrokenLogError, match="entries were removed"):
        AuditLog.read(Office.open(root))
