"""The benchmark's office, against a plain loop on our own timing of exits."""

from pathlib import Path

import pandas as pd
import pytest

GIVEN = {"discount_rate": 0.03, "earning_rate": 0.055, "fee_rate": 0.014}
MULTIPLE, LAPSES, SCALE = 1.25, [0.12, 0.07, 0.03], [0.08, 0.05, 0.01]
POLICIES = """\
policy_id,entry_age,term_years,months_in_force,account_balance,sum_insured,single_premium,\
monthly_premium,entry_fee_rate,surrender_scale
A,50,10,0,0,0,100000,0,0.03,
B,44,15,0,0,200000,20000,800,0.05,steep
C,41,12,29,61000.5,90000,0,400,0.05,steep
D,55,8,7,45000,0,40000,500,0.03,
"""


def mortality(age, year):
    return 0.0002 * 1.09 ** (age - 25) * (0.7 if year == 1 else 1)


def plain_loop(policy):
    values = dict.fromkeys(("premiums", "deaths", "surrenders", "maturities", "fees"), 0.0)
    values |= {"insurance_charges": 0.0, "surrender_charges": 0.0}
    balance, lives, v = policy.account_balance, 1.0, (1 + GIVEN["discount_rate"]) ** (-1 / 12)
    for t, month in enumerate(range(policy.months_in_force, 12 * policy.term_years)):
        year = month // 12
        q = 1 - (1 - mortality(policy.entry_age + year, year + 1)) ** (1 / 12)
        w = (1 - q) * (1 - (1 - LAPSES[min(year, 2)]) ** (1 / 12))
        premium = policy.monthly_premium + policy.single_premium * (month == 0)
        balance += premium * (1 - policy.entry_fee_rate)
        fee = balance * GIVEN["fee_rate"] / 12
        charge = MULTIPLE * q * max(policy.sum_insured - balance, 0)
        balance = (balance - fee - charge) * (1 + GIVEN["earning_rate"]) ** (1 / 12)
        forfeited = balance * SCALE[min(year, 2)] * (policy.surrender_scale == "steep")
        for name, amount in (
            *(("premiums", premium), ("fees", fee), ("insurance_charges", charge)),
            ("deaths", v * q * max(balance, policy.sum_insured)),
            ("surrenders", v * w * (balance - forfeited)),
            ("surrender_charges", v * w * forfeited),
        ):
            values[name] += lives * v**t * amount
        lives *= 1 - q - w
        if t == 11:
            after_a_year = balance
    values["maturities"] = lives * v ** (t + 1) * balance
    return {f"pv_{name}": x for name, x in values.items()} | {
        "balance_after_12_months": after_a_year
    }


def test_every_column_matches_a_plain_loop(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    from peer_offices import account_charges

    rates = [
        (age, label, mortality(age, n))
        for age in range(25, 70)
        for n, label in ((1, "1"), (2, "2+"))
    ]
    for name, rows, columns in (
        (
            "parameters",
            [*GIVEN.items(), ("insurance_charge_multiple", MULTIPLE)],
            ["name", "value"],
        ),
        ("lapses", enumerate(LAPSES, 1), ["year", "rate"]),
        (
            "surrender_charges",
            [(n, "steep", x) for n, x in enumerate(SCALE, 1)],
            ["year", "scale", "rate"],
        ),
        ("mortality", rates, ["age", "year", "rate"]),
    ):
        pd.DataFrame(rows, columns=columns).to_csv(tmp_path / f"{name}.csv", index=False)
    (tmp_path / "policies.csv").write_text(POLICIES)
    found = account_charges.values(tmp_path, tmp_path / "office")
    for policy in pd.read_csv(tmp_path / "policies.csv").itertuples():
        assert dict(found.loc[policy.policy_id]) == pytest.approx(plain_loop(policy), rel=1e-9)
