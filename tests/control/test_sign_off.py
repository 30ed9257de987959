import re

import pytest

from pipeline.control import fingerprints
from pipeline.control.sign_off import draft_sign_off
from pipeline.errors import LifecloseError, UsageError
from pipeline.quality.failures import Failure
from pipeline.stages import approval
from tests.control.offices import (
    BASIS,
    BY,
    FIRST,
    MODEST,
    POLICIES,
    RULE,
    SECOND,
    check,
    edit,
    standing,
    value,
)

FAILED = [
    Failure("policies", "waivable", "error", "", 1, None, True, ()),
    Failure("policies", "fatal", "error", "", 1, None, False, ()),
    Failure("policies", "odd", "warning", "", 3, None, True, ()),
]


@pytest.mark.parametrize(
    ("waivers", "message"),
    [
        ({}, "waivable: 1 failed"),
        ({"waivable": " "}, "waivable needs a reason"),
        ({"waivable": "x", "fatal": "x"}, "fatal cannot be waived"),
        ({"odd": "x"}, "odd is a warning"),
        ({"passing": "x"}, "passing is not a rule that failed"),
    ],
)
def test_only_a_failed_waivable_error_is_waived(waivers, message):
    with pytest.raises(LifecloseError, match=message):
        draft_sign_off(FIRST, BY, fingerprints.Inputs({}, {}, "", ""), FAILED, waivers)


@pytest.mark.parametrize(
    "name",
    [
        POLICIES,
        "office.yaml",
        "quality.yaml",
        "expenses.yaml",
        "opening/policies.csv",
        f"extracts/{FIRST}/corrections.csv",
    ],
)
def test_a_change_to_data_or_rules_voids_it(office, name):
    root = office("signed")
    assert standing(root).sign_off.by == BY
    with (root / name).open("a") as file:
        file.write("\n")
    assert standing(root).sign_off is None


def test_a_change_to_a_contract_voids_it(office, monkeypatch):
    root, rules = office("signed"), fingerprints.rule_hashes()
    assert "data_contracts/policies.yaml" in rules
    monkeypatch.setattr(
        fingerprints, "rule_hashes", lambda: rules | {"data_contracts/policies.yaml": ""}
    )
    assert standing(root).sign_off is None


def test_a_change_of_basis_needs_a_run_but_no_new_sign_off(office):
    root = office("signed")
    edit(root / BASIS, "per_policy: 60", "per_policy: 70")
    assert standing(root).sign_off
    assert standing(root).stale_reasons == [f"{BASIS} changed after it was run"]


def test_it_lasts_as_long_as_the_opening_policies_it_was_checked_against(office):
    root = office("valued")
    unvalued = (root / f"warehouse/{FIRST}").rename(root / "aside")
    approval.sign_off(root, SECOND, BY, {})
    unvalued.rename(root / f"warehouse/{FIRST}")
    assert standing(root, SECOND).sign_off

    # The opening policies now come from the published valuation, which lags its extract.
    edit(root / POLICIES, "500000", "510000")
    approval.sign_off(root, SECOND, BY, {})
    value(root, FIRST)
    assert standing(root, SECOND).sign_off is None


def test_a_waiver_does_not_outlive_its_sign_off(office):
    root = office("new")
    (root / "quality.yaml").write_text(MODEST)
    check(root)
    approval.sign_off(root, FIRST, BY, {RULE: "Underwritten"})
    assert standing(root).waivers == {RULE: "Underwritten"}
    edit(root / POLICIES, "500000", "510000")
    assert standing(root).waivers == {}


def test_the_apportionment_is_in_the_signed_report_or_nothing_is_signed(office):
    root = office("new")
    (root / "quality.yaml").write_text(MODEST)
    edit(root / "office.yaml", "  policies: {}", "  policies: {}\n  expenses: {}")
    (root / f"extracts/{FIRST}/expenses.csv").write_text("cost_centre,amount\nmailroom,1234.56\n")
    rules = """
        source: Synthetic
        cost_centres:
          postage: {attributable: true, split: {maintenance: 1}, product_groups: [term]}
    """
    (root / "expenses.yaml").write_text(rules)
    with pytest.raises(LifecloseError, match="mailroom"):
        approval.sign_off(root, FIRST, BY, {RULE: "Underwritten"})
    assert standing(root).log.events == ()

    edit(root / "expenses.yaml", "postage", "mailroom")
    check(root)
    approval.sign_off(root, FIRST, BY, {RULE: "Underwritten"})
    page = (root / f"reports/{FIRST}/data_quality.html").read_text()
    assert all(text in page for text in ("mailroom", "1,234.56", "Underwritten", f"off by {BY}"))


WAIVED = {RULE: "Underwritten"}
PAGE = f"reports/{FIRST}/data_quality.html"


@pytest.fixture
def reported(office):
    """Its report shows an error of P003, and warnings of P001 and P003."""
    root = office("new")
    (root / "quality.yaml").write_text(MODEST)
    check(root)
    return root


@pytest.mark.parametrize(
    ("changes", "rule", "shown"),
    [
        ({"720.00": "1777.00"}, "Warning premium_is_modest: 3 failed", "1777"),
        ({"720.00": "1777.00", "1250.00": "125.00"}, "Warning premium_is_modest: 2 failed", "1777"),
        ({"500000": "7770000"}, f"Error {RULE}: 2 failed", "7,770,000"),
    ],
    ids=["another row", "as many rows", "under a waiver"],
)
def test_rows_that_the_last_report_did_not_show_are_not_accepted(reported, changes, rule, shown):
    for old, new in changes.items():
        edit(reported / POLICIES, old, new)
    assert shown not in (reported / PAGE).read_text()
    with pytest.raises(LifecloseError, match=f"(?s)did not show.*{rule}.*Not shown: 1"):
        approval.sign_off(reported, FIRST, BY, WAIVED)
    assert standing(reported).log.events == ()
    assert shown in (reported / PAGE).read_text()
    approval.sign_off(reported, FIRST, BY, WAIVED)


def test_rows_may_be_mended_or_moved_after_the_report(reported):
    heading, *rows = (reported / POLICIES).read_text().replace("1250.00", "125.00").splitlines()
    (reported / POLICIES).write_text("\n".join([heading, *reversed(rows)]))
    assert approval.sign_off(reported, FIRST, BY, WAIVED).warnings == {"premium_is_modest": 1}


def test_a_report_that_is_gone_showed_nothing(reported):
    (reported / PAGE).unlink()
    with pytest.raises(LifecloseError, match="did not show"):
        approval.sign_off(reported, FIRST, BY, WAIVED)


def test_a_fingerprint_from_a_report_ties_each_approval_to_it(office):
    root = office("valued")

    def offered(page):
        text = (root / f"reports/{FIRST}" / page).read_text()
        return re.search(r"--fingerprint (\w+)", text)[1]

    data, valued = offered("data_quality.html"), offered("report.html")
    assert f"--fingerprint {data}" in standing(root).next_step
    edit(root / POLICIES, "500000", "510000")
    value(root, FIRST)
    with pytest.raises(LifecloseError, match=f"is not the one reported as {data}"):
        approval.sign_off(root, FIRST, BY, {}, fingerprint=data)
    for too_short in ("", offered("data_quality.html")[:4]):
        with pytest.raises(UsageError, match="first 12 characters"):
            approval.sign_off(root, FIRST, BY, {}, fingerprint=too_short)
    approval.sign_off(root, FIRST, BY, {}, fingerprint=offered("data_quality.html").upper())
    with pytest.raises(LifecloseError, match=f"is not the one reported as {valued}"):
        approval.close(root, FIRST, BY, valued)
    assert f"--fingerprint {offered('report.html')}" in standing(root).next_step
    approval.close(root, FIRST, BY, standing(root).published.fingerprint)
