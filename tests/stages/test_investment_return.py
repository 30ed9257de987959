"""Investment return on the BEL as a profit carrier.

The course text's example 1 is a ten-year endowment on this carrier and on premiums. It prints no
figures, so those here are worked a year at a time, as its spreadsheet is described.
"""

from datetime import date

import numpy as np
import pytest
import yaml

from pipeline.actuarial.curves import Curve
from pipeline.actuarial.investment_return import monthly_returns, return_weights
from pipeline.actuarial.projection import returns
from pipeline.assurance.books import Books
from pipeline.assurance.margins import MARGIN_RESET
from pipeline.assurance.projection.comparison import PART as PROJECTION
from pipeline.errors import InputError
from pipeline.office.folder import Office
from pipeline.stages.assurance.second_calculation import worked_figures
from pipeline.stages.take_on.drafting import take_on
from tests.stages.analysis.offices import analysed, items, simulate
from tests.stages.in_memory import calculated, keyed, run_stages, trial
from tests.stages.risk.remeasure import remeasured, write_yaml

YEAR_END = date(2025, 6, 30)
RATE, DEATHS, COVER, PREMIUM, ACQUISITION = 0.05, 0.01, 10_000, 1000, 1300
GROUPS = {
    "sold": ("2024-07-01", PREMIUM),
    "sold_later": ("2025-01-01", PREMIUM),
    "on_premiums": ("2024-07-01", PREMIUM),
    "in_loss": ("2024-07-01", 900),
    "market": ("2020-07-01", PREMIUM),
    "reset": ("2020-07-01", PREMIUM),
}


def by_year(premium=PREMIUM, rate=RATE, deaths=DEATHS, years=10, acquisition=ACQUISITION):
    """The BEL at each anniversary, and the value then of the yearly returns still to come."""
    bel, carrier = [0.0], [0.0]
    for year in reversed(range(years)):
        lives = (1 - deaths) ** year
        benefits = COVER * lives * (1 if year == years - 1 else deaths)
        invested = (benefits + bel[0]) / (1 + rate)
        carrier.insert(0, (rate * invested + carrier[0]) / (1 + rate))
        bel.insert(0, invested - premium * lives + acquisition * (year == 0))
    return np.array(bel), np.array(carrier)


def monthly_over_yearly(rate):
    """Twelve months' returns, with interest to the year's end, over one year's."""
    month = (1 + rate) ** (1 / 12)
    return 12 * (month - 1) * month**11 / rate


def write(root, rate=RATE, **terms):
    assumed = {"source": "test", "mortality": {"rates": [DEATHS]}, "lapses": {"rates": [0]}}
    assumed |= {"expenses": {"acquisition_per_policy": ACQUISITION}}
    basis = {
        "risk_free": {"source": "test", "rate": rate},
        "expense_inflation": {"source": "test", "rate": 0},
        "products": dict.fromkeys(GROUPS, assumed),
    }
    changed = {
        "products": basis["products"] | {"reset": assumed | {"mortality": {"rates": [0.011]}}},
        "product_groups": {"market": {"discount": {"source": "test", "rate": 0.04}}},
    }
    group = {"fund": "SF", "apra_group": "L12", "method": "projection"}
    product = {"kind": "lump_sum", "matures": True, "payments_per_year": 1} | terms
    settings = {
        "format_version": 1,
        "company": "Test",
        "take_on_date": "2024-06-30",
        "funds": {"SF": {"name": "Fund"}},
        "product_groups": {
            name: group | {"profit_carriers": {"investment_return": 1}} for name in GROUPS
        }
        | {"on_premiums": group | {"profit_carriers": {"premiums": 1}}},
        "products": {
            name: product | {"group": name, "timing": {"decrements": "yearly"}} for name in GROUPS
        },
        "extracts": {"policies": {}},
    }
    held = {name: {"profit_margins": {"investment_return": 0.1}} for name in ("market", "reset")}
    write_yaml(root / "office.yaml", settings)
    write_yaml(root / "basis/2024-06-30.yaml", basis)
    write_yaml(root / "basis/2025-06-30.yaml", basis | changed)
    write_yaml(root / "opening/position.yaml", {"source": "test", "product_groups": held})
    lines = [
        "policy_id,product,commencement_date,expiry_date,sum_insured,annual_premium,"
        "date_of_birth,sex",
        *(
            f"{name},{name},{began},{int(began[:4]) + 10}{began[4:]},{COVER},{premium},1980-01-01,F"
            for name, (began, premium) in GROUPS.items()
        ),
    ]
    (root / f"extracts/{YEAR_END}").mkdir(parents=True)
    (root / f"extracts/{YEAR_END}/policies.csv").write_text("\n".join(lines))
    return root


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    return calculated(write(tmp_path_factory.mktemp("endowments")), YEAR_END, "sampled_values")


def figure(office, column, table="margin_resets"):
    return keyed(office.store, f"select product_group, {column} from {table}")


def test_profit_is_released_with_each_years_return_and_later_than_with_premiums(office):
    bel, carrier = by_year()
    sql = "select year, released from margin_run_off where product_group = '{}' order by year"
    released, on_premiums = (
        np.array([*keyed(office.store, sql.format(name)).values()])
        for name in ("sold", "on_premiums")
    )
    profits = -bel[0] / carrier[0] * carrier / (1 - DEATHS)
    assert bel[0] < -100
    assert figure(office, "future_profits")["sold"] == pytest.approx(profits[1], abs=1e-6)
    assert released == pytest.approx(profits[1:-1] * (1 + RATE) - profits[2:], abs=0.006)
    assert released[0] < on_premiums[0] / 2 and released[-1] > 2 * on_premiums[-1]


def test_nothing_is_earned_before_a_policy_commences(office):
    bel, carrier = by_year()
    margin = -bel[0] / carrier[0] / monthly_over_yearly(RATE)
    found = figure(office, "profit_margin", "profit_margins")
    assert [found["sold"], found["sold_later"]] == pytest.approx([margin, margin], rel=1e-9)


def test_a_loss_runs_off_with_the_carrier(office):
    bel, carrier = by_year(premium=900)
    left = bel[0] * carrier[1] / carrier[0] / (1 - DEATHS)
    assert bel[0] > 0
    assert figure(office, "cumulative_losses")["in_loss"] == pytest.approx(left, abs=1e-6)


def test_the_margin_is_kept_when_rates_move_and_absorbs_other_changes(office):
    def last_five(rate=RATE, deaths=DEATHS):
        bel, carrier = by_year(rate=rate, deaths=deaths, years=5, acquisition=0)
        return bel[0], carrier[0] * monthly_over_yearly(rate)

    found = figure(office, "future_profits")
    assert found["market"] == pytest.approx(0.1 * last_five(rate=0.04)[1], abs=1e-6)
    (bel_1, carrier_1), (bel_2, carrier_2) = last_five(), last_five(deaths=0.011)
    margin = (bel_1 + 0.1 * carrier_1 - bel_2) / carrier_2
    assert figure(office, "profit_margin", "profit_margins")["reset"] == pytest.approx(margin)


def test_a_sensitivity_moves_the_return_with_interest_and_embedded_value_holds_the_profits(office):
    sections = {
        "sensitivities": {"overlays": {"up": {"interest": 0.01}}},
        "embedded_value": {"discount_rate": 0.04, "capital_allowance": "geared_rate"},
    }
    with trial(office) as tried, remeasured(tried, **sections) as store:
        sql = "select liability_change::double from sensitivities where side = 'gross'"
        change = store.value(f"{sql} and product_group = 'market'")
        in_force = keyed(store, "select product_group, value_of_in_force from in_force_values")
    held = []
    for rate in (0.04, 0.05):
        bel, carrier = by_year(rate=rate, years=5, acquisition=0)
        held.append(bel[0] + 0.1 * carrier[0] * monthly_over_yearly(rate))
    assert change == pytest.approx(held[1] - held[0], abs=0.006)
    profits = figure(office, "future_profits")["market"]
    assert in_force["market"] == pytest.approx(profits, abs=0.006)


def misses(valuation):
    books = Books(valuation.office, YEAR_END, valuation.store, valuation.inputs.fingerprint)
    figures = [each for part in (PROJECTION, MARGIN_RESET) for each in worked_figures(books, part)]
    return {each.worked_twice.figure for each in figures if not each.passed}


def test_the_second_calculation_agrees_and_catches_a_return_before_commencement(
    office, monkeypatch
):
    assert misses(office) == set()
    monkeypatch.setattr(returns, "monthly_returns", lambda *given: monthly_returns(*given[:2]))
    with trial(office) as spoilt:
        run_stages(spoilt, "sampled_values", first="sampled_values")
        assert misses(spoilt) == {
            "value of investment_return of policy sold_later as issued, on commencement"
        }


def test_it_is_refused_for_risk_cover_and_where_it_is_worth_nothing(tmp_path):
    with pytest.raises(InputError, match="has no maturity or surrender value"):
        Office.open(write(tmp_path / "term", matures=False))
    with pytest.raises(InputError, match=r"investment_return.*in force is worth 0\.00"):
        calculated(write(tmp_path / "nil", rate=0), YEAR_END, "margin_resets")


@pytest.mark.parametrize("after", [0, 7, 7.4])
def test_weighting_each_payment_gives_the_value_of_the_later_returns(after):
    random = np.random.default_rng(3)
    curve = Curve.from_spot_rates(np.arange(5.0), random.uniform(-0.01, 0.08, 5))
    outgo, factors = random.normal(size=(2, 40)), curve.factors
    later = monthly_returns(outgo, curve) * np.clip(np.arange(1, 41) - after, 0, 1)
    weighted = factors * return_weights(curve, after)
    by_payment = outgo[0] @ weighted[:40] + outgo[1] @ weighted[1:41]
    assert by_payment == pytest.approx(later @ factors[1:41])


SIMULATED = ("non_par_savings", "lifetime_annuities", "term_annuities")


def taken_on_again(root, **deviations):
    """A simulated year, with its booked liabilities solved for the new carrier."""
    simulate(root, ("ENDOW", "WHOLE", "ANNUITY", "TERM_ANN"), **deviations)
    files = (root / "office.yaml", root / "opening/position.yaml")
    settings, position = (yaml.safe_load(path.read_text()) for path in files)
    for name in SIMULATED:
        settings["product_groups"][name]["profit_carriers"] = {"investment_return": 1}
        booked = position["product_groups"][name]["policy_liability"]
        position["product_groups"][name] = {"policy_liability": booked}
    for path, document in zip(files, (settings, position), strict=True):
        write_yaml(path, document)
    assert not take_on(root).failures
    return analysed(root)


def test_lapses_and_a_market_move_are_traced_to_their_own_items(tmp_path):
    store = taken_on_again(tmp_path, lapses=1.5, curve_shift=0.01)
    for name in SIMULATED:
        moved = {item for item, amount in items(store, name).items() if abs(amount) > 1}
        lapses = {"lapses"} if name == "non_par_savings" else set()
        assert moved == {"planned_margins", "market_rates", "investment_earnings"} | lapses
