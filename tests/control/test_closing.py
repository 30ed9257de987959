import shutil

import pytest

from pipeline.control.assumptions import edited_opening_assumptions
from pipeline.control.damage import damage
from pipeline.control.versions import Version, database_of
from pipeline.errors import LifecloseError
from pipeline.office.folder import Office
from pipeline.stages import approval, catalogue
from pipeline.warehouse.query import query
from tests.control.offices import (
    BASIS,
    BY,
    FIRST,
    POLICIES,
    SECOND,
    alter,
    contents,
    edit,
    standing,
    value,
)

PUBLISHED = f"warehouse/{FIRST}/valuation.duckdb"


def liability(root, version):
    path = database_of(Office.open(root), Version.parse(version))
    return query([path], "select sum(policy_liability) from policy_liabilities")[1]


def refused(root, message, day=FIRST, by=BY):
    with pytest.raises(LifecloseError, match=message):
        approval.close(root, day, by)
    assert standing(root, day).close is None


def test_refused_with_no_sign_off(office):
    refused(office("valued"), "no sign-off")


def test_refused_for_an_unlisted_approver(office):
    refused(office("signed"), "not an approver", by="Auditor")


def test_refused_after_one_value_changes(office):
    root = office("signed")
    edit(root / POLICIES, "1250.00", "1250.01")
    refused(root, "sign-off is void")


def test_refused_for_a_valuation_of_another_basis(office):
    root = office("signed")
    edit(root / BASIS, "per_policy: 60", "per_policy: 70")
    refused(root, f"stale: {BASIS} changed")


def test_refused_with_nothing_published(office):
    root = office("signed")
    (root / PUBLISHED).unlink()
    refused(root, "No valuation is published")


def test_refused_for_a_failed_reconciliation(office):
    root = office("signed")
    sql = "update reconciliations set passed = name != 'every_record_is_valued'"
    alter(root / PUBLISHED, sql, reseal=True)
    refused(root, "Reconciliations fail: every_record_is_valued")


def test_refused_on_older_curves_or_a_provisional_opening(office):
    root = office("valued")
    shutil.rmtree(root / f"market/{SECOND}")
    value(root, SECOND)
    approval.sign_off(root, SECOND, BY, {})
    refused(root, f"(?s)needs market/{SECOND}.*opening, {FIRST}, is not closed", SECOND)
    assert f"Its opening, {FIRST}, is provisional." in standing(root, SECOND).notes


def test_no_stage_runs_on_a_closed_date(office):
    root = office("closed")
    before = contents(root)
    with pytest.raises(LifecloseError, match="was closed by"):
        value(root, FIRST)
    assert contents(root) == before


def test_later_edits_leave_a_closed_date_closed(office):
    root = office("closed")
    edit(root / "office.yaml", "Minimal Life", "Renamed Life")
    edit(root / "tables/mortality.csv", "\n", "\r\n")
    assert (standing(root).label, standing(root).next_step) == ("closed", "")


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        (BASIS, "per_policy: 60", "per_policy: 70"),
        ("tables/mortality.csv", "0.000", "0.001"),
        (f"market/{FIRST}/risk_free.csv", "9,0.04", "9,0.05"),
        ("office.yaml", "file: mortality.csv}", "file: mortality.csv, age_basis: nearest}"),
    ],
)
def test_the_closed_openings_assumptions_cannot_be_edited(office, name, old, new):
    root = office("closed")
    edit(root / name, old, new)
    assert name in edited_opening_assumptions(standing(root).log, SECOND)


def test_a_backdated_basis_stops_publication_but_a_new_one_does_not(office):
    root = office("closed")
    backdated = shutil.copy(root / BASIS, root / f"basis/{FIRST}.yaml")
    edit(backdated, "table: mortality", "table: spare")
    edit(root / "tables/s.csv", "0.000", "0.001")
    with pytest.raises(LifecloseError, match="bypass the reset"):
        value(root, SECOND)
    backdated.rename(root / f"basis/{SECOND}.yaml")
    assert edited_opening_assumptions(standing(root).log, SECOND) == ""


def test_a_deleted_warehouse_loses_nothing_closed(office):
    root = office("closed")
    closed = (root / PUBLISHED).read_bytes()
    shutil.rmtree(root / "warehouse")
    assert (standing(root).label, damage(standing(root).log, FIRST)) == ("closed", [])
    value(root, SECOND, ())
    assert (root / PUBLISHED).read_bytes() == closed


def test_no_date_opens_from_a_closed_file_that_was_changed(office):
    root = office("closed")
    alter(root / PUBLISHED, "delete from closing_position", reseal=True)
    with pytest.raises(LifecloseError, match="no longer matches"):
        value(root, SECOND, catalogue.CHECK)


def test_a_restatement_keeps_the_old_version_and_makes_the_next_close_stale(office):
    root = office("both closed")
    kept, was = contents(root / "closed"), liability(root, str(FIRST))
    approval.reopen(root, FIRST, BY, "Wrong cover")
    assert standing(root, SECOND).label == "closed, but stale"
    refused(root, "no sign-off")

    edit(root / POLICIES, "500000", "550000")
    value(root, FIRST)
    approval.sign_off(root, FIRST, BY, {})
    assert approval.close(root, FIRST, BY).version == 2
    assert liability(root, f"{FIRST}@1") == was != liability(root, f"{FIRST}@2")
    assert kept.items() <= contents(root / "closed").items()
    assert standing(root, SECOND).stale_reasons == [f"its opening, {FIRST}, has been restated"]
    assert "reopen" in standing(root, SECOND).next_step

    approval.reopen(root, SECOND, BY, "Restated opening")
    refused(root, "its opening valuation has changed", SECOND)


def close_again(root):
    value(root, FIRST)
    approval.sign_off(root, FIRST, BY, {})
    return approval.close(root, FIRST, BY)


@pytest.mark.parametrize("state", ["second valued", "both closed"])
def test_closing_again_with_the_same_figures_leaves_later_years_current(office, state):
    root = office(state)
    first, label = standing(root).close, standing(root, SECOND).label
    approval.reopen(root, FIRST, BY, "A new source for the take-on")
    with (root / "opening/position.yaml").open("a") as file:
        file.write("# From the last actuary's report.\n")
    again = close_again(root)
    assert again.fingerprint != first.fingerprint
    assert (standing(root, SECOND).label, standing(root, SECOND).stale_reasons) == (label, [])
    assert "It hands later dates the same figures as version 1." in standing(root).notes


def test_later_years_follow_the_figures_and_not_the_files(office):
    root = office("both closed")
    heading, *rows = (root / POLICIES).read_text().splitlines()
    for text, same_as, label in (
        ("\n".join([heading, *rows]).replace("1250.00", "1250.01"), None, "closed, but stale"),
        ("\r\n".join([heading, *reversed(rows)]), 1, "closed"),
    ):
        approval.reopen(root, FIRST, BY, "A new extract")
        (root / POLICIES).write_text(text, newline="")
        assert (close_again(root).same_as_version, standing(root, SECOND).label) == (same_as, label)


def test_refused_if_more_rows_warn_than_were_signed_off(office):
    root = office("signed")
    sql = "update quality_results set failed_rows = 1 where severity = 'warning' and is_applicable"
    alter(root / PUBLISHED, sql, reseal=True)
    refused(root, "Warnings have arisen since its sign-off")
