"""A delivery's quiet spell, on a system whose files tell only their time of modification."""

import os
import time

import pytest

from pipeline.control.audit_log import AuditLog
from pipeline.control.upkeep import awaited, incomplete_deliveries, note_changes
from pipeline.office.folder import Office
from pipeline.office.operations_settings import Delivery
from tests.control.offices import FIRST, POLICIES, edit


@pytest.mark.parametrize("new", ["750001", "7500000"], ids=["same size", "growing"])
def test_a_change_that_keeps_its_old_time_starts_the_spell_again(office, monkeypatch, new):
    opened, clock = Office.open(office("new")), [time.time() + 1_000]
    monkeypatch.setattr(time, "time", lambda: clock[0])
    path = opened.root / POLICIES
    path.write_text(path.read_text() + "750000")
    for _ in range(2):
        os.utime(path, (0, 0))
        note_changes(AuditLog.read(opened))
        clock[0] += 119
        assert awaited(opened, FIRST, Delivery()) == "its files are still changing"
        clock[0] += 2
        assert awaited(opened, FIRST, Delivery()) == ""
        path.write_text(path.read_text()[:-6] + new)


def test_a_delivery_first_seen_after_its_valuation_is_not_overdue_until_it_changes(office):
    opened, delivery = Office.open(office("valued")), Delivery(marker="done")
    assert FIRST not in incomplete_deliveries(AuditLog.read(opened), delivery)
    edit(opened.root / POLICIES, "TERM", "TERM ")
    os.utime(opened.root / POLICIES, (0, 0))
    assert FIRST in incomplete_deliveries(AuditLog.read(opened), delivery)
