"""Liabilities by hand at a date in mid-month, for groups that open, empty or change in the year.

As in test_liabilities, interest is nil, nobody lapses, and $100,000 is covered at 1% a year.
"""

from datetime import date

import pytest
import yaml

from tests.offices import by_key, edit, rows, value

YEAR_END, MID_MONTH = date(2025, 6, 30), date(2025, 9, 15)
GROUPS = ("emptied", "opened", "left", "ceded", "month_end", "paid_up")
PRODUCTS = {
    name: {"kind": "lump_sum", "group": name, "payments_per_year": 1}
    | {"timing": {"decrements": "yearly"}, "treaty": "half" if name == "ceded" else None}
    for name in GROUPS
}
GROUP = {"fund": "SF", "apra_group": "L4", "method": "projection"}
OFFICE = {
    "format_version": 1,
    "company": "Test",
    "take_on_date": "2024-06-30",
    "funds": {"SF": {"name": "Fund"}},
    "product_groups": {
        name: GROUP | {"profit_carriers": {"premiums" if name == "paid_up" else "claims": 1}}
        for name in GROUPS
    },
    "products": PRODUCTS,
    "treaties": {"half": {"kind": "quota_share", "share": 0.5}},
    "extracts": {"policies": {}, "new_business": {"may_be_empty": True}, "expenses": {}},
}
TERM = {"source": "test", "mortality": {"rates": [0.01]}, "lapses": {"rates": [0]}}
BASIS = {
    "risk_free": {"source": "test", "rate": 0},
    "expense_inflation": {"source": "test", "rate": 0},
    "products": dict.fromkeys(GROUPS, TERM | {"expenses": {"acquisition_per_policy": 300}}),
}
POSITION = {
    **{name: {"profit_margins": {"claims": 0.2}} for name in ("emptied", "month_end")},
    "paid_up": {"profit_margins": {"premiums": 0.2}},
    "ceded": {"cumulative_losses": 398, "carrier_values": {"claims": 1990}}
    | {"reinsured": {"cumulative_losses": 199}},
}
STAYING = [
    "ceded,ceded,2020-07-01,2027-07-01,900",
    "january,month_end,2020-01-31,2027-01-31,1500",
    "leap,month_end,2020-02-29,2027-02-28,1500",
    "march,month_end,2020-02-29,2027-03-01,1500",
    "ended,month_end,2020-09-16,2025-09-16,1500",
    "paid_up,paid_up,2020-07-01,2027-07-01,0",
]
SOLD = ["first,opened,2025-09-01,2027-09-01,1500", "tenth,opened,2025-09-10,2027-09-10,1500"]
EXTRACTS = {
    YEAR_END: ([*STAYING, "gone,emptied,2020-07-01,2027-07-01,1500"], [], 0),
    MID_MONTH: ([*STAYING, *SOLD], [*SOLD, "cancelled,left,2025-07-31,2027-07-31,900"], 600),
}


def policies(lines):
    heading = "policy_id,product,commencement_date,expiry_date,annual_premium"
    return f"{heading},sum_insured,date_of_birth,sex\n" + "".join(
        f"{line},100000,1980-01-01,F\n" for line in lines
    )


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    root = tmp_path_factory.mktemp("awkward")
    rules = {"attributable": True, "split": {"acquisition": 1}, "product_groups": ["opened"]}
    files = {
        "office.yaml": OFFICE,
        "expenses.yaml": {"source": "test", "cost_centres": {"sales": rules}},
        "basis/2024-06-30.yaml": BASIS,
        "opening/position.yaml": {"source": "test", "product_groups": POSITION},
    }
    for day, (in_force, sold, spent) in EXTRACTS.items():
        files[f"extracts/{day}/policies.csv"] = policies(in_force)
        files[f"extracts/{day}/new_business.csv"] = policies(sold)
        files[f"extracts/{day}/expenses.csv"] = f"cost_centre,amount\nsales,{spent}\n"
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(content if isinstance(content, str) else yaml.safe_dump(content))
    value(root, YEAR_END)
    edit(root / "office.yaml", "share: 0.5", "share: 0.6")
    return value(root, MID_MONTH)


def reset(office, name, side="gross"):
    (row,) = rows(office, f"from margin_resets where product_group = '{name}' and side = '{side}'")
    return row


def test_sales_in_the_part_month_bear_their_acquisition_costs_once(office):
    assert reset(office, "opened")["new_business_bel"] == pytest.approx(2 * (300 - 500 * 1.99))


def test_a_group_that_empties_holds_nothing_and_nor_does_a_sale_that_has_left(office):
    sql = "select product_group, abs(policy_liability) + cumulative_losses from policy_liabilities"
    assert by_key(office, f"{sql} where product_group in ('emptied', 'left')") == {
        "emptied": 0,
        "left": 0,
    }


def test_month_end_anniversaries_and_a_policy_on_its_last_day(office):
    bel = by_key(office, "select policy_id, bel from policy_values where product = 'month_end'")
    left = 1000 + 0.99 * (1000 - 1500)
    assert bel == pytest.approx({"january": left, "leap": left, "march": left, "ended": 0})


def test_the_reinsurer_shares_the_losses_of_a_loss_making_group(office):
    sql = "select side, {} from policy_liabilities where product_group = 'ceded'"
    held, losses = (
        by_key(office, sql.format(column), YEAR_END)
        for column in ("policy_liability", "cumulative_losses")
    )
    assert held == {"gross": 199, "reinsured": 99.5}
    assert losses == {"gross": 398, "reinsured": 199}


def test_changed_terms_and_a_spent_carrier_are_flagged(office):
    sql = "select summary from check_results where not passed and stage in ('{}', '{}') order by 1"
    sql = sql.format("contract_terms", "margin_resets")
    terms, carrier = (row["summary"] for row in rows(office, sql))
    assert terms.startswith("Since 2025-06-30, treaties.half.share was 0.5 and is 0.6. The effect")
    assert carrier == "paid_up defers no profit, as its profit_carriers have no value"
    assert [row["summary"] for row in rows(office, sql, YEAR_END)] == [carrier]
