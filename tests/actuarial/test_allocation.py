from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

from pipeline.actuarial import allocation
from pipeline.actuarial.allocation import FundYear, GroupProfit
from pipeline.actuarial.asset_shares import shares_at_take_on
from pipeline.actuarial.groups import Opening, OpeningItem

AUSTRALIAN = GroupProfit(
    "SF1",
    "australian_participating",
    Decimal(100),
    Decimal(50),
    Decimal(7),
    Decimal(3),
    0.0625,
    Decimal(1000),
)
OVERSEAS = GroupProfit(
    "SF1",
    "overseas_participating",
    Decimal(-100),
    Decimal(0),
    Decimal(30),
    Decimal(0),
    0.25,
    Decimal(500),
)
FUND = FundYear(
    name="SF1",
    shareholder_share=Decimal("0.2"),
    profit=Decimal(90),
    opening={
        "australian_policy_owners": Decimal(130),
        "overseas_policy_owners": Decimal(64),
        "shareholders_participating": Decimal(40),
        "shareholders_other": Decimal(500),
    },
    participating_transfers=Decimal(20),
    other_transfers=Decimal(15),
    groups=[AUSTRALIAN, OVERSEAS],
)


def closing(fund):
    return [account.closing for account in allocation.retained_accounts(fund)]


def test_each_category_takes_the_earnings_on_its_retained_profits():
    # (130 + 40 - 20 / 2) x 6.25% = 10, and 64 / 0.8 x 25% = 20.
    profits = {each.category: each.shares.profit for each in allocation.profit_by_category(FUND)}
    assert profits == {
        "australian_participating": 110,
        "overseas_participating": -80,
        "non_participating": 60,
    }


def test_the_four_accounts_roll_on():
    assert closing(FUND) == [130 + 88 - 60, 64 - 64 - 30, 40 + 22 - 20, 500 - 16 + 60 - 15]


def test_a_fund_with_no_participating_account_pays_its_transfers_from_the_other():
    opening = {**dict.fromkeys(FUND.opening, Decimal(0)), "shareholders_other": Decimal(500)}
    assert closing(replace(FUND, groups=[], opening=opening)) == [0, 0, 0, 500 + 90 - 15 - 20]


def test_shareholders_bear_a_deficit_of_policy_owners():
    unvested = allocation.unvested_benefits(allocation.retained_accounts(FUND)[1])
    assert (unvested.opening_unvested, unvested.opening_deficit) == (64, 0)
    assert (unvested.unvested_policy_benefits, unvested.closing_deficit) == (0, 30)


@pytest.mark.parametrize(("policy_owners", "least"), [(400, 100), (-400, 0)])
def test_a_transfer_must_leave_shareholders_in_proportion(policy_owners, least):
    assert allocation.least_for_shareholders(Decimal(policy_owners), Decimal("0.2")) == least


def test_asset_shares_start_from_guaranteed_values_and_share_the_rest_by_bonus_base():
    amounts = {"policy_liability": 1000.0, "cost_of_declared_bonus": 50.0, "claims_reserves": 150.0}
    opening = Opening(tuple(OpeningItem("gross", item, "", each) for item, each in amounts.items()))
    guaranteed, bonus_base, counts = np.array([[200.0, 300.0], [1.0, 3.0], [1.0, 2.0]])
    # 900 of assets leave 400 over the guaranteed values, which is shared 100 to 300.
    assert shares_at_take_on(opening, guaranteed, bonus_base, counts).tolist() == [300, 600 / 2]
