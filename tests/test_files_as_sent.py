"""Whole offices whose files need settings: each stops or warns without them, and is right with."""

from datetime import date

import pytest
import yaml

from pipeline.bundled import bundled
from pipeline.cli.summary import describe_failures
from pipeline.errors import LifecloseError
from pipeline.office.folder import Office
from pipeline.quality.failures import failures
from pipeline.stages import catalogue
from pipeline.stages.engine.session import open_valuation, run_stage
from pipeline.stages.inputs.evidence import QUALITY_STAGE
from tests.offices import by_key, copy, edit, rows, value

DAY = date(2025, 6, 30)
HEADING = "policy_id,product,date_of_birth,sex,commencement_date,expiry_date,annual_premium"
LIVES = {
    "A": "TERM,1980-03-14,M,2018-09-01,2038-09-01,1250",
    "B": "IP,1985-05-25,F,2018-05-02,2050-05-02,1400",
    "C": "TERM,1975-11-02,F,2016-02-15,2036-02-15,1020",
    "D": "IP,1988-08-06,F,2017-12-10,2053-12-10,1190",
}
AS_SENT = f"""\
{HEADING},sum_insured,waiting_months,benefit_months,Standing
A,{LIVES["A"]},500000,,,In Force
B,{LIVES["B"]},4000,30,65,In Force
C,{LIVES["C"]},300000,,,Death Claim
D,{LIVES["D"]},4000,30,65,Lapsed
"""
BY_HAND = f"""\
{HEADING},sum_insured,waiting_months,benefit_months
A,{LIVES["A"]},500000,,
B,{LIVES["B"]},48000,1,
"""
MAPPING = {
    "columns": {"status": "Standing"},
    "codes": {"status": {"Death Claim": "died"}},
    "units": {
        "sum_insured": {"IP": "monthly"},
        "waiting_months": "days",
        "benefit_months": "years_or_age",
    },
}
BELS = "select policy_id, bel from policy_values"


def change(path, **entries):
    settings = yaml.safe_load(path.read_text())
    path.write_text(
        yaml.safe_dump(settings | {k: settings.get(k, {}) | v for k, v in entries.items()})
    )


def failed_rules(root):
    with open_valuation(root, DAY) as valuation:
        for stage in catalogue.CHECK[: catalogue.CHECK.index(QUALITY_STAGE) + 1]:
            run_stage(valuation, stage)
        return {failure.rule: failure.severity for failure in failures(valuation.store)}


def listing_office(root, listing):
    copy(bundled("fixtures") / "minimal_office", root)
    (root / "extracts/2025-06-30/policies.csv").write_text(listing)
    change(root / "office.yaml", products={"IP": {"kind": "disability_income", "group": "term"}})
    rates = {"incidence": [0.01], "termination": [0.5, 0.1], "lapses": [0.1]}
    assumed = {"source": "test"} | {name: {"rates": each} for name, each in rates.items()}
    change(root / "basis/2024-06-30.yaml", products={"IP": assumed})
    return root


def test_a_listing_as_sent_stops_or_warns_until_it_is_mapped_and_then_values_as_one_edited_by_hand(
    tmp_path,
):
    root = listing_office(tmp_path / "sent", AS_SENT)
    found = failed_rules(root)
    assert found["policies_exits_are_mapped"] == "error"
    looks = (
        "benefits_look_yearly",
        "waiting_period_looks_like_months",
        "benefit_period_looks_like_months",
    )
    assert {found[f"policies_{rule}"] for rule in looks} == {"warning"}
    with pytest.raises(LifecloseError):
        value(root)

    change(root / "office.yaml", extracts={"policies": {"columns": MAPPING["columns"]}})
    assert failed_rules(root)["policies_status_is_a_code"] == "error"
    assert 'line 4: C ("Death Claim")' in describe_failures(Office.open(root), DAY)
    change(root / "office.yaml", extracts={"policies": {"ignored_columns": ["Standing"]}})
    found = failed_rules(root)
    assert "policies_ignored_columns_show_no_exits" in found and "error" not in found.values()

    change(root / "office.yaml", extracts={"policies": MAPPING})
    by_hand = listing_office(tmp_path / "by_hand", BY_HAND)
    assert by_key(value(root), BELS) == by_key(value(by_hand), BELS)
    assert rows(root, "from quality_exceptions") == []
    assert rows(root, "from reconciliations where not passed") == []
    assert by_key(root, "select status, sum_insured from exited_policies") == {
        "died": 300_000,
        "lapsed": 48_000,
    }


def test_a_ledger_with_credits_positive_stops_until_its_signs_are_reversed(tmp_path):
    root = copy(bundled("fixtures") / "minimal_office", tmp_path / "office")
    roles = {"090": "cash", "200": "premiums", "400": "claims", "970": "share_capital"}
    accounts = {code: {"name": role, "role": role} for code, role in roles.items()}
    (root / "accounts.yaml").write_text(yaml.safe_dump(accounts))
    ledger = Office.open(root).extract_folder(DAY) / "ledger.csv"
    ledger.write_text("Account,Balance\n200,900\n400,-300\n090,-1600\n970,1000\n")
    change(root / "office.yaml", extracts={"ledger": {}})
    change(root / "basis/2024-06-30.yaml", tax={"source": "test", "rates": {"ordinary": 0.3}})
    edit(root / "opening/position.yaml", "    profit", "    policy_liability: 0\n    profit")
    assert failed_rules(root)["ledger_signs_are_usual"] == "error"

    change(root / "office.yaml", extracts={"ledger": {"scales": {"amount": -1}}})
    lines = "select line, amount from statement_lines where regime = 'aasb_1038' and fund = 'total'"
    found = by_key(value(root), lines)
    # The liability rises by 2,151.60, which defers tax at 30%.
    assert found["total_assets"] == pytest.approx(1600 + 0.3 * 2151.60, abs=0.01)
    assert found["profit_after_tax"] == pytest.approx(900 - 300 - 0.7 * 2151.60, abs=0.01)
