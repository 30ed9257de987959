import shutil
from datetime import date

import pytest

from pipeline.control.fingerprints import inputs_of
from pipeline.control.upkeep import awaited, due_dates, prune
from pipeline.errors import InputError
from pipeline.office.folder import Office
from pipeline.office.operations_settings import Delivery, operations_settings
from tests.control.offices import FIRST, POLICIES, SECOND, contents


def test_a_delivery_needs_every_extract_and_a_quiet_spell(office):
    opened = Office.open(office("new"))
    assert awaited(opened, FIRST, Delivery(quiet_seconds=0)) == ""
    assert awaited(opened, FIRST, Delivery(quiet_seconds=3600)) == "its files are still changing"
    (opened.root / POLICIES).rename(opened.root / f"{POLICIES}.part")
    assert awaited(opened, FIRST, Delivery(quiet_seconds=0)) == "the policies extract is missing"


def test_pruning_keeps_the_newest_and_never_a_month_end_or_a_close(office):
    root = office("second valued")
    days = [date(2026, 7, 29), date(2026, 7, 31), date(2026, 8, 1), date(2026, 8, 2)]
    for day in days:
        for folder in ("extracts", "warehouse", "reports"):
            shutil.copytree(root / f"{folder}/{SECOND}", root / f"{folder}/{day}")
    assert prune(root) == []
    (root / "operations.yaml").write_text("{keep_provisional: 1, delivery: {quiet_seconds: 0}}")
    before = contents(root)
    assert prune(root) == [days[0], days[2]]
    gone = {path.relative_to(root).parts[:2] for path in before.keys() - contents(root).keys()}
    assert gone == {(f, str(day)) for f in ("warehouse", "reports") for day in (days[0], days[2])}
    assert due_dates(Office.open(root)) == ([days[1], days[3]], {})


@pytest.mark.parametrize(
    ("name", "is_in"),
    [
        *((name, True) for name in ("new.yaml", "opening/new.yaml", "opening/claims.csv")),
        (f"extracts/{FIRST}/adjustments.csv", True),
        ("operations.yaml", False),
    ],
)
def test_what_is_in_the_valuations_fingerprint_but_needs_no_new_sign_off(office, name, is_in):
    opened = Office.open(office("new"))
    before = inputs_of(opened, FIRST)
    (opened.root / name).write_text("{}")
    after = inputs_of(opened, FIRST)
    assert (after.fingerprint != before.fingerprint) == is_in
    assert after.data_fingerprint == before.data_fingerprint


@pytest.mark.parametrize(
    "line", ["time_zone: Sydney", "nightly_at: 25:00", "keep_provisional: 0", "webhook: mail"]
)
def test_a_wrong_setting_is_named(office, line):
    root = office("new")
    (root / "operations.yaml").write_text(line)
    with pytest.raises(InputError, match=line.partition(":")[0]):
        operations_settings(Office.open(root))
