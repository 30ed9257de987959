"""Accounts with contributions, cover and charges, from the extracts to every measure."""

import pytest

from pipeline.errors import InputError
from pipeline.office.folder import Office
from pipeline.quality.contract_rules import contract_rules
from pipeline.quality.validation import validate
from pipeline.stages.engine.stage import Valuation
from pipeline.warehouse.store import Store
from tests.stages.charging_accounts import YEAR_END, change, simulate
from tests.stages.in_memory import keyed, run_stages, settings_copy, trial

ITEMS = """select product_group, item, sum(amount) from analysis_of_profit
    where product_group is not null group by all having abs(sum(amount)) > 0.5"""
COMPONENTS = """select component, amount from liability_components
    where product_group = 'investment_linked'"""
CLAIMS = "select sum(claims) from policy_cash where product = 'LINKED'"
BASIS = "basis/2024-06-30.yaml"


def valued(root):
    valuation = Valuation(Office.open(root), YEAR_END, Store())
    return valuation, run_stages(valuation, "reconciliations")


@pytest.fixture(scope="module")
def as_expected(tmp_path_factory):
    valuation, failed = valued(
        simulate(tmp_path_factory.mktemp("expected") / "office", policies=16)
    )
    assert not failed
    return valuation


@pytest.fixture(scope="module")
def with_more_deaths(tmp_path_factory):
    root = tmp_path_factory.mktemp("deaths") / "office"
    valuation, failed = valued(simulate(root, ("LINKED",), 6, mortality=2, risk_and_aasb17=False))
    assert not failed
    return valuation


def test_a_year_as_expected_makes_only_its_planned_margins(as_expected):
    found = keyed(as_expected.store, ITEMS)
    assert {item for _, item in found} == {"planned_margins"}
    assert len(found) == 4


def test_under_aasb_17_only_the_death_strain_is_a_claim(as_expected):
    steps = keyed(
        as_expected.store,
        """select step, sum(amount) from aasb17_movements
        where portfolio = 'linked' and paragraph = 100 group by step""",
    )
    paid = float(as_expected.store.value(CLAIMS))
    assert steps["claims_incurred"] == pytest.approx(paid, abs=0.05)
    assert steps["expected_claims"] == pytest.approx(-paid, abs=0.05)


def test_extra_deaths_cost_their_strain_as_mortality(with_more_deaths):
    found = keyed(with_more_deaths.store, ITEMS)
    # Fewer survive each month to lapse, which forfeits a little less.
    assert abs(found.pop(("investment_linked", "lapses"), 0)) < 5
    assert {item for _, item in found} == {"planned_margins", "mortality"}
    # Half of the claims were unexpected. They bear 2% for handling, and save 15% in tax.
    extra = float(with_more_deaths.store.value(CLAIMS)) / 2 * 1.02 * 0.85
    assert found["investment_linked", "mortality"] == pytest.approx(-extra, rel=0.06)


def test_cover_that_the_charges_do_not_pay_for_is_provided_for(with_more_deaths, tmp_path):
    root = settings_copy(with_more_deaths, tmp_path)
    change(
        root / "office.yaml", lambda s: s["products"]["LINKED"]["insurance"].update(charge_scale=0)
    )
    with trial(with_more_deaths, root) as changed:
        run_stages(changed, "liability_components", first="cash_flows")
        parts = keyed(changed.store, COMPONENTS)
        bel = changed.store.value("select sum(bel) from policy_values")
    # With nothing to defer, the liability is the value of all the cash still to come.
    assert parts["deferred_acquisition_costs"] == 0
    assert parts["onerous_provision"] > 0
    assert sum(parts.values()) == pytest.approx(bel, abs=0.05)


def test_the_second_calculation_catches_a_charge_on_the_whole_sum_insured(
    with_more_deaths, monkeypatch
):
    from pipeline.actuarial.projection.products import account

    monkeypatch.setattr(account, "CHARGE", account.AT_RISK)
    with trial(with_more_deaths) as changed:
        failed = run_stages(changed, "reconciliations", first="cash_flows")
        names = changed.store.value("select list(figure) from reconciliations where not passed")
    assert "every_reconciliation_passes" in failed
    assert any("LINKED" in name or "policy" in name for name in filter(None, names))


def test_a_balance_that_its_cash_does_not_explain_is_a_warning(with_more_deaths):
    rules = [rule for rule in contract_rules() if rule.name == "policy_cash_balances_roll_forward"]
    missed = "update policy_cash set deposits = deposits - 100 where policy_id = 'P00001'"
    for sql, keys in (("select 1", None), (missed, ["P00001/1"])):
        with trial(with_more_deaths) as changed:
            changed.store.connection.execute(sql)
            validate(changed.store, changed.office, YEAR_END, rules)
            assert changed.store.value("select list(key) from quality_exceptions") == keys


@pytest.mark.parametrize(
    ("file", "keys", "setting", "message"),
    [
        (BASIS, ("products", "STABLE_ACC"), {"earning_rate": 0.05}, "does not use it"),
        (BASIS, ("products", "LINKED"), {"mortality": None}, "'mortality' is missing"),
        (BASIS, ("products", "LINKED"), {"earning_rate": 0.05}, "under AASB 17"),
        (
            "office.yaml",
            ("products", "MARKET_ACC", "insurance"),
            {"is_significant": True},
            "valued by accumulation",
        ),
        (
            "office.yaml",
            ("products", "LINKED", "insurance"),
            {"charge_rates": "cost"},
            "no table 'cost'",
        ),
    ],
)
def test_what_cannot_be_valued_is_refused(as_expected, tmp_path, file, keys, setting, message):
    def edit(document):
        for key in keys:
            document = document[key]
        document.update(setting)

    change(settings_copy(as_expected, tmp_path) / file, edit)
    with pytest.raises(InputError, match=message), trial(as_expected, tmp_path) as changed:
        run_stages(changed, "aasb17_movements", first="aasb17_movements")
