from datetime import date

import pytest

from pipeline.actuarial import ibnr, open_claims
from pipeline.assurance import claims_reserves, expenses
from pipeline.stages.claims import value_claims_reserves
from pipeline.stages.expenses import allocate_expenses
from tests.assurance.overlay import misses
from tests.stages.test_claims_reserves import CLAIMS, LADDER, disabled, earned
from tests.stages.test_expenses import RULES, allocated, cost
from tests.stages.tiny_office import YEAR_END, claim, policy, tiny_valuation

PREMIUMS = [earned(year, year % 7 * 99 + 300, rate_index=year - 2000) for year in range(2021, 2026)]
LATE = [
    claim("R", "2024-01-01", "2025-02-28", -30),
    claim("S", "2025-01-30", "2025-02-27", 70, "pending", ceded_share=0.3),
    claim("T", "2025-01-31", "2025-03-30", 45),
    claim("U", "2025-02-28", "2025-03-01", 20),
]
CLAIMANTS = [
    disabled("2025-09-01", "2025-10-31", "waiting"),
    disabled("2025-07-10", "2025-08-09", "part wait"),
    disabled("2024-07-01", "2031-07-01", "indexed tomorrow", claim_count=0.5),
    disabled("2024-06-30", "2040-09-15", "indexed today", ceded_share=0.4, sex="M"),
    disabled("2024-01-31", "2025-03-31", "ended"),
]
DELAY = {"method": "average_delay", "delay_months": 2.5, "loss_ratio": 0.6}
RECENT = [{"method": m, "origins": 1} for m in ("expected_loss_ratio", "bornhuetter_ferguson")]
MONTHLY = {"grain": "monthly", "factors": {"overrides": {0: 2}, "tail": 1.1}}


def reserved(root, basis, day=YEAR_END, claims=(*CLAIMS, *LATE, *CLAIMANTS)):
    valuation = tiny_valuation(
        root,
        day,
        {"ibnr": basis, "admission_rate": 0.9},
        rate=0.05,
        claim_rate=0.02,
        termination={"rates": [0.6, 0.3, 0.1], "improvement": 0.02, "improvement_from": 2020},
        claims=claims,
        earned_premiums=PREMIUMS,
        policies=[policy("term", 3, 100), policy("term", 5, 100, status="paid_up")],
    )
    value_claims_reserves(valuation)
    components = "select *, 'claims_reserves' as component from claims_reserves"
    valuation.store.create("liability_components", components)
    return valuation


@pytest.mark.parametrize(
    ("basis", "day"),
    [
        (LADDER | {"recent": RECENT, "payment_months": 2}, YEAR_END),
        (LADDER | {"factors": {"latest": 1, "tail": 1.2, "tail_periods": 3}}, YEAR_END),
        (LADDER | {"factors": {"exclude": [{"origin": "2024-01-01", "lag": 0}]}}, YEAR_END),
        (LADDER | {"method": "expected_loss_ratio", "loss_ratio": 0.7}, YEAR_END),
        (LADDER | MONTHLY | {"claim_rate": 0.1}, date(2025, 3, 30)),
        (DELAY, date(2025, 4, 17)),
        (DELAY | {"premiums": "in_force"}, YEAR_END),
    ],
)
def test_every_way_of_reserving_agrees(tmp_path, basis, day):
    assert not misses(reserved(tmp_path, basis, day), claims_reserves.PART)


def test_ibnr_agrees_before_the_first_claim(tmp_path):
    assert not misses(reserved(tmp_path, DELAY, claims=[]), claims_reserves.PART)


def test_a_low_ibnr_and_a_wrong_monthly_rate_fail(tmp_path, monkeypatch):
    spread = ibnr.reports_by_period
    monkeypatch.setattr(ibnr, "reports_by_period", lambda *given: 0.8 * spread(*given))
    monkeypatch.setattr(open_claims, "monthly_rate", lambda yearly: yearly / 12)
    failed = misses(reserved(tmp_path, LADDER), claims_reserves.PART)
    assert failed >= {("death", "gross IBNR"), ("income", "reinsured claims in payment")}
    assert ("death", "gross pending claims") not in failed


def test_a_reserve_that_is_left_out_fails(tmp_path):
    valuation = reserved(tmp_path, LADDER)
    valuation.store.connection.execute("delete from claims_reserves where reserve = 'rbna'")
    assert misses(valuation, claims_reserves.PART) == {
        ("death", "gross pending claims"),
        ("death", "reinsured pending claims"),
    }


def test_expenses_agree_until_a_driver_is_wrong(tmp_path):
    costs = [
        cost("ADMIN", 1600.01),
        cost("admin", 70, fund="SF1"),
        cost("board", -333.34),
        cost("board", 50, product_group="income", category="one_off"),
        cost("claims", 90),
        cost("claims", 11, fund="SF2"),
    ]
    rules = RULES + "    fallback_driver: premium_in_force\n"
    valuation = allocated(tmp_path, costs, rules, budget=[cost("board", 100)])
    assert not misses(valuation, expenses.PART)

    valuation.store.connection.execute("update expense_drivers set new_premium = new_policies")
    allocate_expenses(valuation)
    failed = misses(valuation, expenses.PART)
    assert ("super", "actual acquisition expenses") in failed
    assert not any("maintenance" in figure for _, figure in failed)
