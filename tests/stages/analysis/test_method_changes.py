"""A year that opens from another program's close. Expected amounts are from published year 1s."""

from dataclasses import replace

import pytest

from pipeline import program
from pipeline.actuarial import ibnr
from pipeline.actuarial.projection import profiles
from pipeline.reports import results, valuation
from pipeline.sample import Scenario, write_office, year_ends
from pipeline.stages import approval
from pipeline.stages.assurance import second_calculation
from pipeline.warehouse import seals
from tests.offices import by_key, copy, edit, lifeclose, rows, value
from tests.stages.analysis.offices import analysed

FIRST, SECOND = year_ends(2)
BY = "Appointed Actuary"
OLD = program.this_program().model_copy(update={"version": "0.1.9", "code": "ab" * 32})
PRODUCTS = ("TERM_INDEX", "GROUP_SC")
INTEREST = 0.04
"""The basis discounts on the risk-free curve, which is made flat at the opening."""
LIABILITIES = """select product_group || ' ' || side,
    if(side = 'gross', policy_liability, -policy_liability) from policy_liabilities"""
ITEM = """select product_group || ' ' || side, sum(before_tax) from analysis_of_profit
    where item = '{}' group by all"""
WARNINGS = "select name, summary from check_results where not passed and name like 'methods%'"


@pytest.fixture(scope="module", autouse=True)
def short_reports():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(valuation, "SECTIONS", ())
        patch.setattr(results, "SHEETS", {})
        yield


def close(root, day):
    value(root, day)
    approval.sign_off(root, day, BY, {})
    approval.close(root, day, BY)
    return root


@pytest.fixture(scope="module")
def unvalued(tmp_path_factory):
    root = tmp_path_factory.mktemp("unvalued")
    write_office(root, 40, scenario=Scenario(products=PRODUCTS, dates=(FIRST, SECOND)))
    curve = f"term_years,spot_rate\n1,{INTEREST}\n50,{INTEREST}\n"
    (root / f"market/{FIRST}/risk_free.csv").write_text(curve)
    return root


@pytest.fixture(scope="module")
def right(unvalued, tmp_path_factory):
    """Both years by today's program."""
    return value(copy(unvalued, tmp_path_factory.mktemp("right")))


def closed_by_old(unvalued, folder, *faults):
    with pytest.MonkeyPatch.context() as patch:
        for module in (program, seals):
            patch.setattr(module, "this_program", lambda: OLD)
        patch.setattr(second_calculation, "PARTS", ())  # Or it would not have closed.
        for fault in faults:
            fault(patch)
        return close(copy(unvalued, folder), FIRST)


def light_decrements(patch):
    rates = profiles.yearly_rates
    patch.setattr(profiles, "yearly_rates", lambda *given: rates(*given) * 0.9)


def heavy_ibnr(patch):
    reserve = ibnr.reserve_ibnr

    def heavier(*given):
        was = reserve(*given)
        total = replace(was.total, gross=was.total.gross * 1.2, reinsured=was.total.reinsured * 1.2)
        return ibnr.IbnrReserve(
            total, was.origins, was.gross_payments * 1.2, was.reinsured_payments * 1.2
        )

    patch.setattr(ibnr, "reserve_ibnr", heavier)


@pytest.fixture(scope="module")
def old_ibnr(unvalued, tmp_path_factory):
    return closed_by_old(unvalued, tmp_path_factory.mktemp("old_ibnr"), heavy_ibnr)


def overstated(root, right):
    """The first year's liabilities less the right ones, with a year's interest."""
    was, now = by_key(root, LIABILITIES, FIRST), by_key(right, LIABILITIES, FIRST)
    return {key: (was[key] - now[key]) * (1 + INTEREST) for key in was if was[key] != now[key]}


def item(store, name):
    return {key: float(n) for key, n in (row.values() for row in store.rows(ITEM.format(name)))}


def test_corrected_ibnr_is_named_warned_of_and_recomputed(old_ibnr, right, tmp_path, capsys):
    root = close(copy(old_ibnr, tmp_path), SECOND)
    expected = overstated(root, right)
    assert expected["group_salary gross"] > 100
    assert expected["retail_lump_sum reinsured"] < -1
    assert by_key(root, ITEM.format("method_changes")) == pytest.approx(expected, abs=0.05)
    for other in ("earlier_claims", "untraced"):
        sql = f"{ITEM.format(other)} having abs(sum(before_tax)) > 0.1"
        assert by_key(root, sql) == pytest.approx(by_key(right, sql), abs=0.05)

    (warning,) = rows(root, WARNINGS)
    amount = sum(r["amount"] for r in rows(root, "from analysis_of_profit where item ^@ 'method'"))
    for words in (f"{amount:+,.2f}", str(OLD), str(program.this_program())):
        assert words in warning["summary"]
        assert words in (root / f"reports/{SECOND}/report.html").read_text(encoding="utf-8")
    assert lifeclose("recompute", root) == 0
    assert "give the same figures" in capsys.readouterr().out


def test_kept_inputs_that_cannot_be_used_warn_and_move_no_profit(old_ibnr, tmp_path):
    whole = analysed(copy(old_ibnr, tmp_path / "whole"), SECOND)
    root = copy(old_ibnr, tmp_path / "damaged")
    (root / f"closed/{FIRST}/1/inputs/extracts/{FIRST}/claims.csv").unlink()
    value(root, SECOND)
    (warning,) = rows(root, WARNINGS)
    assert "could not be valued again" in warning["summary"]
    assert "claims.csv" in warning["summary"]
    assert by_key(root, ITEM.format("method_changes")) == {}
    profit = "select sum(amount) from analysis_of_profit"
    assert [*rows(root, profit)[0].values()] == [whole.value(profit)]
    untraced = {key: n for key, n in item(whole, "untraced").items() if key}
    assert untraced.items() <= by_key(root, ITEM.format("untraced")).items()


def test_a_corrected_projection_is_named_unless_terms_changed_too(unvalued, right, tmp_path):
    root = closed_by_old(unvalued, tmp_path, light_decrements)
    # The old margins stand, on the right value of their carrier. The right run's were reset.
    reset = by_key(right, LIABILITIES.replace("policy_liability", "future_profits"), FIRST)
    factors = """select carrier, factor from closing_position
        where product_group = 'retail_lump_sum' and side = '{}' and item = '{}'"""
    carriers = by_key(right, factors.format("gross", "carrier_value"), FIRST)
    expected = {}
    for side, sign in (("gross", 1), ("reinsured", -1)):
        key = f"retail_lump_sum {side}"
        margins = by_key(root, factors.format(side, "profit_margin"), FIRST)
        standing = sign * sum(margin * carriers[name] for name, margin in margins.items())
        expected[key] = overstated(root, right)[key] + (reset[key] - standing) * (1 + INTEREST)
    assert min(map(abs, expected.values())) > 10
    found = item(analysed(root, SECOND), "method_changes")
    assert {key: found[key] for key in expected} == pytest.approx(expected, abs=0.05)

    edit(root / "office.yaml", " share: 0.5", " share: 0.15")
    value(root, SECOND)
    assert not expected.keys() & by_key(root, ITEM.format("method_changes")).keys()
    assert "retail_lump_sum gross" in by_key(root, ITEM.format("opening_differences"))
    assert "assumptions of retail_lump_sum have changed" in str(rows(root, WARNINGS))


def test_another_program_with_the_same_methods_changes_no_row(unvalued, right, tmp_path):
    root = value(closed_by_old(unvalued, tmp_path), SECOND)
    assert rows(root, "from analysis_of_profit") == rows(right, "from analysis_of_profit")
    assert rows(root, WARNINGS) == []
