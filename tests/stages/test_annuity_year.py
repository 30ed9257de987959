"""A year of deferred, joint and refund annuities, lived month by month in the test."""

from collections import Counter
from dataclasses import dataclass
from datetime import date

import pandas as pd
import pytest
import yaml

from pipeline.actuarial.projection.products import annuity_deaths
from pipeline.assurance import open_claim_margin
from pipeline.assurance.books import Books
from pipeline.assurance.projection.comparison import PART
from pipeline.stages.assurance.sampled_values import value_sample
from pipeline.stages.assurance.second_calculation import worked_figures
from pipeline.stages.projection import projection
from tests.stages.analysis.offices import items
from tests.stages.in_memory import calculated, keyed, trial

DAY = date(2025, 6, 30)
DEATH_RATE, INCOME, PRICE, SHARE, MARGIN = 0.2, 12_000, 100_000, 0.6, 0.1
DIES = 1 - (1 - DEATH_RATE) ** (1 / 12)
REFUNDS = {"cash_refund": True, "returns_price_in_deferral": True, "final_age": 100}
PRODUCTS = {
    "ADVANCE": REFUNDS,
    "ARREARS": REFUNDS | {"paid_in": "arrears", "reduces_on": "either_life"},
}


@dataclass(frozen=True)
class Policy:
    product: str
    months: int
    """Completed at the opening date."""
    deferral: int = 0
    guarantee: int = 0
    is_joint: bool = False
    deceased: str = ""

    def row(self, name, deceased, count=1.0):
        start = pd.Timestamp("2024-07-01") - pd.DateOffset(months=self.months)
        second = {"second_date_of_birth": "1955-01-01", "second_sex": "F", "reversion_share": SHARE}
        return {
            **{"policy_id": name, "product": self.product, "commencement_date": start.date()},
            **{"date_of_birth": "1950-01-01", "sex": "M", "policy_count": count},
            **{"sum_insured": INCOME, "annual_premium": 0, "single_premium": PRICE},
            **{"deferral_years": self.deferral, "guarantee_years": self.guarantee},
            **{"deceased": deceased, **(second if self.is_joint else {})},
        }

    def share(self, state, month):
        """Of the income, in a month since it started."""
        if month < 12 * self.guarantee:
            return float(month >= 0)
        is_reduced = state == "first" or (state == "second" and self.product == "ARREARS")
        return 0.0 if state == self.all_dead else SHARE if is_reduced else 1.0

    @property
    def all_dead(self):
        return "both" if self.is_joint else "first"


POLICIES = {
    "waiting": Policy("ADVANCE", 30, deferral=10),
    "starting": Policy("ADVANCE", 55, deferral=5, guarantee=3, is_joint=True),
    "running_out": Policy("ADVANCE", 95),
    "widowed": Policy("ADVANCE", 40, guarantee=4, is_joint=True, deceased="first"),
    "either": Policy("ARREARS", 20, deferral=2, is_joint=True),
    "guaranteed": Policy("ARREARS", 7, deferral=1, guarantee=2),
}


def lived(policy):
    """The closing counts by state, each month's deaths of its leading life, and the cash."""
    counts, deaths, cash = Counter({policy.deceased: 1.0}), [], Counter()
    for step in range(12):
        month, before, counts = policy.months + step - 12 * policy.deferral, counts, Counter()
        last_deaths = 0.0
        for state, count in before.items():
            moves = {policy.all_dead: DIES}
            if state == "" and policy.is_joint:
                moves = {"first": DIES * (1 - DIES), "second": DIES * (1 - DIES), "both": DIES**2}
            elif state == policy.all_dead:
                moves = {}
            counts.update({to: count * chance for to, chance in moves.items()})
            counts[state] += count * (1 - sum(moves.values()))
            last_deaths += count * moves.get(policy.all_dead, 0.0)
        if month < 0:
            counts.pop(policy.all_dead, None)
        paid_to, due = (before, month + 1) if policy.product == "ADVANCE" else (counts, month)
        cash["annuities"] += (
            INCOME / 12 * sum(n * policy.share(s, month) for s, n in paid_to.items())
        )
        cash["claims"] += last_deaths * max(PRICE - INCOME / 12 * max(due, 0), 0)
        deaths.append(DIES * (1 - DIES) ** step)
    return counts, deaths, cash


def office(root, closing, cash, movements=None, **more):
    group = {"fund": "A", "apra_group": "L3", "method": "projection"}
    cash = pd.DataFrame(cash).fillna(0).round(2)
    paid = cash[["annuities", "claims"]].sum()
    ledger = {**paid, "cash": 2e6 - paid.sum(), "brought_forward": -2e6}
    extracts = {
        "policies": pd.DataFrame(closing),
        "policy_cash": cash,
        "ledger": pd.DataFrame(
            {"account": role, "fund": "A", "amount": round(amount, 2)}
            | ({"product_group": "pensions"} if role in paid else {})
            for role, amount in ledger.items()
        ),
        **({"movements": pd.DataFrame(movements)} if movements else {}),
    }
    nil = {"source": "Test", "rate": 0}
    files = {
        "office.yaml": {
            **{"format_version": 1, "company": "Pension Life", "take_on_date": "2024-06-30"},
            "funds": {"A": {"name": "Main"}},
            "product_groups": {"pensions": group | {"profit_carriers": {"benefits": 1}}},
            "products": {
                n: {"kind": "annuity", "group": "pensions", **t} for n, t in PRODUCTS.items()
            },
            "extracts": {name: {} for name in extracts},
        },
        "accounts.yaml": {role: {"name": role, "role": role} for role in ledger},
        "basis/2024-06-30.yaml": {
            **{"risk_free": nil, "expense_inflation": nil},
            "tax": {"source": "Test", "rates": {"ordinary": 0}},
            "products": {
                n: {"source": "Test", "mortality": {"rates": [DEATH_RATE]}} for n in PRODUCTS
            },
        },
        "opening/position.yaml": {
            "source": "Test",
            "funds": {"A": {"retained_profits": {"shareholders_other": 1.4e6}}},
            "product_groups": {
                "pensions": {"policy_liability": 6e5, "profit_margins": {"benefits": MARGIN}}
            },
        },
        "opening/policies.csv": pd.DataFrame(p.row(n, p.deceased) for n, p in POLICIES.items()),
        **{f"extracts/{DAY}/{name}.csv": rows for name, rows in extracts.items()},
        **more,
    }
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        is_yaml = name.endswith(".yaml")
        (root / name).write_text(
            yaml.safe_dump(content) if is_yaml else content.to_csv(index=False)
        )
    return calculated(root, DAY, "analysis_reconciliations")


@pytest.fixture(scope="module")
def as_expected(tmp_path_factory):
    closing, cash, movements = [], [], []
    month_ends = pd.date_range("2024-07-31", periods=12, freq=pd.offsets.MonthEnd()).date
    for name, policy in POLICIES.items():
        counts, deaths, paid = lived(policy)
        keys = {"policy_id": name, "product": policy.product}
        closing += [policy.row(name, s, n) | {"benefit_id": s} for s, n in counts.items()]
        cash.append(keys | paid)
        movements += [
            keys
            | {"movement": "death", "movement_date": day, "policy_count": count}
            | {"sum_insured": count * INCOME, "annual_premium": 0}
            for day, count in zip(month_ends, deaths, strict=True)
        ]
    option = {"analysis.yaml": {"open_claim_margin": {"pensions": {}}}}
    return office(tmp_path_factory.mktemp("as_expected"), closing, cash, movements, **option)


def variances(valuation):
    found = items(valuation.store, "pensions")
    others = found.keys() - {"planned_margins", "opening_differences"}
    return {item: found[item] for item in others if abs(found[item]) > 0.1}


def test_a_year_as_expected_has_no_variance(as_expected):
    assert variances(as_expected) == {}
    paid = as_expected.store.value("select sum(annuities + claims)::double from policy_cash")
    planned = items(as_expected.store, "pensions")["planned_margins"]
    assert planned == pytest.approx(MARGIN * paid, abs=0.1)


def test_the_open_claim_margin_counts_death_benefits(as_expected):
    with trial(as_expected) as valuation:
        store = valuation.store
        assert store.value("select margin from open_claim_margins") == pytest.approx(MARGIN)
        store.connection.execute("update policy_cash set claims = claims + 1000")
        books = Books(valuation.office, DAY, store, "")
        assert open_claim_margin.margin(books, "pensions") < MARGIN - 0.005


def test_deaths_that_pay_a_benefit_or_leave_a_life_are_mortality(tmp_path):
    """One dies in deferral, and one leaves a second life. There is no movements extract."""
    states = {name: policy.deceased for name, policy in POLICIES.items()} | {"starting": "first"}
    closing = [POLICIES[name].row(name, state) for name, state in states.items()][1:]
    instalments = {"starting": 7, "running_out": 12, "widowed": 10.4, "either": 8, "guaranteed": 7}
    cash = [{"policy_id": "waiting", "product": "ADVANCE", "claims": PRICE}] + [
        {"policy_id": name, "product": POLICIES[name].product, "annuities": count * INCOME / 12}
        for name, count in instalments.items()
    ]
    valuation = office(tmp_path, closing, cash)
    assert variances(valuation).keys() == {"mortality"}
    deaths = "select policy_id, policy_count from policy_movements where movement = 'death'"
    assert keyed(valuation.store, deaths) == {"waiting": 1, "starting": 1}


def failures(valued):
    with trial(valued) as valuation:
        projection.project_policies(valuation)
        value_sample(valuation)
        books = Books(valuation.office, DAY, valuation.store, valuation.inputs.fingerprint)
        return [each.worked_twice.figure for each in worked_figures(books, PART) if not each.passed]


def test_the_second_calculation_catches_a_refund_that_counts_one_instalment_too_many(
    as_expected, monkeypatch
):
    assert failures(as_expected) == []
    right = annuity_deaths._due_so_far
    monkeypatch.setattr(annuity_deaths, "_due_so_far", lambda *given: right(*given) + 1 / 12)
    assert any("BEL of policy" in each for each in failures(as_expected))
