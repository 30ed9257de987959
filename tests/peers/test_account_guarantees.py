"""The benchmark's office, against a plain loop on our own timing of exits and on the peer's."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.stages.in_memory import calculated

RATE, FEE, LAPSE = 0.07, 0.02, 0.08
RETURNS = np.exp(np.random.default_rng(3).normal(0.05, 0.15, (40, 8))).round(6) - 1
POLICIES = [("A", 64, 8, 80_000, 100_000), ("B", 45, 3, 125_000, 100_000)]
COLUMNS = ["policy_id", "entry_age", "term_years", "account_balance", "guaranteed_amount"]


def mortality(age):
    return 0.0008 * 1.09 ** (age - 40)


def plain_loop(age, term, opening, guaranteed, months_to_pay_a_death):
    values, v = [], (1 + RATE) ** (-1 / 12)
    for returns in RETURNS.tolist():
        balance, lives, deaths, fees = opening, 1.0, 0.0, 0.0
        for t in range(12 * term):
            q = 1 - (1 - mortality(age + t // 12)) ** (1 / 12)
            j = (1 + returns[t // 12]) ** (1 / 12) - 1
            fees += lives * balance * FEE / 12 * v**t
            balance *= 1 - FEE / 12
            shortfall = max(guaranteed - balance * (1 + j / 2), 0)
            deaths += lives * q * shortfall * v ** (t + months_to_pay_a_death)
            balance *= 1 + j
            lives *= (1 - q) * (1 - LAPSE) ** (1 / 12)
        values.append((deaths, lives * max(guaranteed - balance, 0) * v ** (12 * term), fees))
    worst = sorted(deaths + maturity for deaths, maturity, _ in values)[-12:]
    return [*np.mean(values, axis=0), np.mean(worst)]


def test_each_value_is_the_plain_loops(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    from peer_offices import account_guarantees, office

    given = {"discount_rate": RATE, "fee_rate": FEE, "lapse_rate": LAPSE}
    returns = [(n + 1, year + 1, each) for (n, year), each in np.ndenumerate(RETURNS)]
    for name, rows, columns in (
        ("parameters", given.items(), ["name", "value"]),
        ("mortality", [(age, mortality(age)) for age in range(40, 75)], ["age", "rate"]),
        ("scenarios", returns, ["scenario", "year", "return"]),
        ("policies", POLICIES, COLUMNS),
    ):
        pd.DataFrame(rows, columns=columns).to_csv(tmp_path / f"{name}.csv", index=False)
    office.write(tmp_path / "office", account_guarantees.files(tmp_path))
    store = calculated(tmp_path / "office", office.VALUED, "policy_guarantees").store
    found = store.frame(account_guarantees.SELECT).set_index("policy_id")
    for name, *policy in POLICIES:
        assert found.loc[name].min() > 0
        assert list(found.loc[name]) == pytest.approx(plain_loop(*policy, 1), rel=1e-9)
        assert list(found.loc[name]) == pytest.approx(plain_loop(*policy, 0), rel=0.006)
