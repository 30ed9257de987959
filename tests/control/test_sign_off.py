import pytest

from pipeline.control import fingerprints
from pipeline.control.sign_off import draft_sign_off
from pipeline.errors import LifecloseError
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
    approval.sign_off(root, FIRST, BY, {RULE: "Underwritten"})
    page = (root / f"reports/{FIRST}/data_quality.html").read_text()
    assert all(text in page for text in ("mailroom", "1,234.56", "Underwritten", f"off by {BY}"))
