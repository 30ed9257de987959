"""What a treaty's dates refuse, what they make of IBNR, and when they count as changed terms."""

import json
from datetime import date

import pytest
import yaml

from pipeline.actuarial.ceded_claims import DayOfClaims, share_by_incidence
from pipeline.actuarial.terms import Treaty
from pipeline.errors import InputError
from pipeline.office.folder import Office
from pipeline.stages import claims
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.inputs.settings import write_settings
from pipeline.stages.liabilities import contract_terms
from pipeline.strict import SettingError
from tests.stages.tiny_office import claim, policy, tiny_valuation

QUOTA = {"kind": "quota_share", "share": 0.5}
JUNE = {"from": "2025-06-01"}
TAKES_OVER = {"starts": JUNE | {"takes": "in_force"}}
FOR_NEW = {"starts": JUNE | {"takes": "new_business"}}


def with_treaties(valuation, **treaties):
    path = valuation.office.root / "office.yaml"
    settings = yaml.safe_load(path.read_text())
    settings["treaties"] = {name: QUOTA | each for name, each in treaties.items()}
    settings["products"]["term"]["treaty"] = list(treaties)
    path.write_text(yaml.safe_dump(settings))
    changed = Valuation(Office.open(path.parent), valuation.date, valuation.store)
    write_settings(changed)
    return changed


@pytest.mark.parametrize(
    "old, new, problem",
    [
        ({}, FOR_NEW, "new and old would both cover the same policies"),
        ({"closes": JUNE}, TAKES_OVER, "would both cover the same policies"),
        ({"closes": JUNE | {"announced": "2025-07-01"}}, FOR_NEW, "known on 2025-06-01"),
        ({"recaptured": JUNE}, TAKES_OVER | {"recaptured": JUNE}, "before it has given any cover"),
        ({"recaptured": JUNE}, FOR_NEW | {"closes": JUNE}, "before it has taken any business"),
        ({"recaptured": JUNE, "changes": [JUNE]}, FOR_NEW, "it changes nothing"),
        ({"closes": JUNE, "changes": [JUNE | {"premium_rates": "x"}]}, FOR_NEW, "no table 'x'"),
        ({"closes": JUNE}, {"starts": JUNE}, "'takes' is missing"),
    ],
)
def test_dates_that_cannot_be_are_refused(tmp_path, old, new, problem):
    with pytest.raises(InputError, match=problem):
        with_treaties(tiny_valuation(tmp_path), old=old, new=new)


def share(*treaties, reported=(), given=None):
    """Of 30 incurred in May and 90 in June."""
    unreported = [
        (date(2025, 5, 1), date(2025, 5, 31), 30),
        (date(2025, 6, 1), date(2025, 6, 30), 90),
    ]
    known = [Treaty.model_validate(QUOTA | each) for each in treaties]
    return share_by_incidence(unreported, known, reported, given)


def test_unreported_claims_are_ceded_as_they_were_covered_when_incurred():
    before, after = DayOfClaims(date(2025, 1, 5), 100, 40), DayOfClaims(date(2025, 6, 5), 50, 10)
    ended = {"recaptured": JUNE}
    assert share(ended, reported=[before]) == pytest.approx(0.4 / 4)
    assert share({"recaptured": {"from": "2025-06-11"}}, given=0.6) == pytest.approx(0.6 / 2)
    assert share(TAKES_OVER, given=0.6) == pytest.approx(0.6 * 3 / 4)
    assert share(ended, TAKES_OVER, reported=[before, after]) == pytest.approx(0.1 + 0.15)
    assert share({"closes": JUNE}, FOR_NEW, reported=[before]) == pytest.approx(0.4)
    assert share(FOR_NEW) == 0
    with pytest.raises(SettingError, match="no claims incurred from 2025-06-01"):
        share(ended, TAKES_OVER, reported=[before])


def test_claims_from_before_a_recapture_are_still_recovered_and_later_ones_are_queried(tmp_path):
    ibnr = {"method": "average_delay", "delay_months": 2, "loss_ratio": 0.5, "premiums": "in_force"}
    listed = [
        claim("before", "2025-05-20", "2025-06-10", 800, "pending", ceded_share=0.5),
        claim("after", "2025-06-02", "2025-06-10", 200, "pending"),
        claim("wrong", "2025-06-03", "2025-06-10", 100, ceded_share=0.5),
    ]
    reserves = {"admission_rate": 1, "ibnr": ibnr}
    given = {"claims": listed, "policies": [policy("term", 1, premium=1200)]}
    valuation = tiny_valuation(tmp_path, reserves=reserves, **given)
    valuation = with_treaties(valuation, old={"recaptured": JUNE})
    failed = {o.check: o.summary for o in claims.value_claims_reserves(valuation) if not o.passed}
    rows = valuation.store.rows("from claims_reserves where side = 'reinsured'")
    assert {row["reserve"]: row["amount"] for row in rows} == {"rbna": 400, "ibnr": 25}
    assert "quota_share_claims_are_ceded" not in failed
    assert failed["ceded_claims_were_covered"].endswith("such as wrong")


@pytest.mark.parametrize(
    "treaties, changed",
    [
        ({"old": {}}, ""),
        ({"old": {"closes": JUNE}, "new": FOR_NEW}, ""),
        ({"old": {"recaptured": {"from": "2024-01-01", "announced": "2024-07-01"}}}, ""),
        ({"old": {"recaptured": {"from": "2024-01-01"}}}, "treaties.old.recaptured was not set"),
        ({"old": {"share": 0.6, "closes": JUNE}}, "treaties.old.share was 0.5 and is 0.6"),
    ],
)
def test_only_a_change_to_what_the_opening_knew_is_warned_of(
    tmp_path, monkeypatch, treaties, changed
):
    """The opening's rows are release 1's, which has none of the dated settings."""
    timing = {"claims": "end", "decrements": "monthly"}
    opening = {
        "treaties.old": QUOTA,
        "products.term": {"kind": "lump_sum", "group": "death", "treaty": "old", "timing": timing},
    }
    rows = [
        {"owner": owner, "setting": key, "value": json.dumps(value)}
        for owner, terms in opening.items()
        for key, value in terms.items()
    ]
    monkeypatch.setattr(contract_terms, "published_rows", lambda *_: rows)
    outcome, *_ = contract_terms.record_terms(with_treaties(tiny_valuation(tmp_path), **treaties))
    assert outcome.passed == (not changed)
    assert changed in outcome.summary
