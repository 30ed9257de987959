"""The workbook of `explain --policy`: its cached values, and its formulas in LibreOffice."""

import re
import shutil
from datetime import date

import pytest

from pipeline.bundled import copy_office
from pipeline.control.versions import Version
from pipeline.office.folder import Office
from pipeline.reports.models import Model
from pipeline.reports.workbooks import Formula
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.reporting import policy_tables
from pipeline.stages.reporting.as_valued import open_as_valued
from pipeline.stages.reporting.one_policy import project_policy
from pipeline.stages.reporting.policy_book import months
from pipeline.stages.reporting.policy_book.book import policy_book
from tests.actuarial.projection import cases
from tests.offices import edit, lifeclose
from tests.reports import policy_books as books
from tests.reports.hostile_office import BASIS, DAY, FORMULA_ID, GROUP, POLICIES
from tests.stages.in_memory import calculated, keyed

EACH_KIND = """select min(policy_id) as id from model_points where population = 'in_force'
    group by product, claim_id is null, reversion_share > 0 order by id"""
MARKETS = {
    "flat": "rate: 0.04, spread: 0.01",
    "linear": "curve: bonds, spread: 0.01, own_credit_spread: 0.002",
    "steps": "curve: bonds, interpolation: yearly_steps",
}


def in_market(root, market):
    copy_office("minimal_office", root)
    edit(root / BASIS, "rate: 0.04", MARKETS[market])
    (root / f"market/{DAY}").mkdir(parents=True)
    curve = "term_years,spot_rate\n0.5,0.02\n2.5,0.035\n9,0.05\n"
    (root / f"market/{DAY}/bonds.csv").write_text(curve)
    return Valuation(Office.open(root), DAY, None)


def with_options(valuation, name, count):
    policies = cases.random_policies(name, count, seed=len(name))
    return [
        books.benefit_of(valuation, name, policy, tax_rate=0.3 * (place % 2))
        for place, policy in enumerate(policies)
    ]


@pytest.fixture(scope="module")
def markets(tmp_path_factory):
    root = tmp_path_factory.mktemp("markets")
    return [in_market(root / name, name) for name in MARKETS]


@pytest.mark.parametrize(("place", "name"), list(enumerate(cases.PRODUCTS)))
def test_the_formulas_give_the_kernels_values(markets, place, name):
    valuation = markets[place % len(markets)]
    for benefit in with_options(valuation, name, 8):
        assert policy_book(valuation, [benefit]).ties, benefit.point


@pytest.mark.parametrize("name", cases.PRODUCTS)
def test_no_amount_or_assumption_is_written_into_a_formula(markets, name):
    """So typing one workbook's inputs into the other gives the other's values, which tie."""
    (policy,) = cases.random_policies(name, 1, seed=3)
    amounts = ("sum_insured", "annual_premium", "account_balance", "bonuses", "policy_count")
    changed = policy | {key: 1.5 * policy[key] for key in amounts}
    changed |= {"loading": 0.2, "payments_per_year": 2, "premium_years": 6, "guarantee_years": 9}
    one = policy_book(markets[1], [books.benefit_of(markets[1], name, policy)])
    other = policy_book(markets[1], [books.benefit_of(markets[1], name, changed, 0.15, 1.3)])
    assert one.ties
    assert other.ties
    assert formulas_of(one) == formulas_of(other)


def formulas_of(book):
    cells = (cell for sheet in book.sheets for row in sheet.source.rows for cell in row)
    return [cell.text for cell in cells if isinstance(cell, Formula)]


def test_its_months_are_those_that_the_terminal_shows(demo_office):
    with open_as_valued(Office.open(demo_office), Version(date(2026, 9, 30))) as valuation:
        for row in valuation.store.rows(EACH_KIND)[1::3]:
            benefits = project_policy(valuation, row["id"])
            book = policy_book(valuation, benefits)
            live = next(each.source for each in book.sheets if each.name == "Benefit 1 by month")
            shown = policy_tables.from_frame(benefits[0].months.iloc[:, 3:].dropna(axis=1))
            for place, heading in enumerate(shown.headings):
                expected = [row[place] for row in shown.rows]
                if any(expected):
                    found = [row[live.headings.index(heading)].value for row in live.rows]
                    assert found == pytest.approx(expected, abs=1e-6), (row, heading)


def test_bel_is_named_and_users_text_is_in_no_formula(hostile, tmp_path):
    path = tmp_path / "policy.xlsx"
    assert lifeclose("explain", hostile, "--policy", FORMULA_ID, "--workbook", path) == 0
    _, published, worked, difference = books.sheets(path)["BEL"][-1]
    assert books.named(path, "bel") == worked == pytest.approx(published)
    assert difference == 0
    assert ["Product group", GROUP, "", ""] in books.sheets(path)["Benefit 1"]
    formulas = re.findall("<f>(.*?)</f>", "".join(books.parts(path).values()))
    assert len(formulas) > 1000
    assert not any(text in each for each in formulas for text in ("2+3", "1+1", "TERM", '"'))


def test_a_workbook_that_does_not_tie_fails(hostile, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(months, "BENEFITS", {})
    path = tmp_path / "policy.xlsx"
    assert lifeclose("explain", hostile, "--policy", "P001", "--workbook", path) == 1
    assert "do not give the published values" in " ".join(capsys.readouterr().err.split())
    assert books.named(path, "bel_difference") < -1


@pytest.mark.parametrize(
    ("expression", "formula", "value"),
    [
        ("a - (a - 1) * 1 + nil * a", "=a-(a-1)", 1),
        ("a / (a * 3)", "=a/(a*3)", 1 / 3),
        ("a ** 3**2", "=a^(3^2)", 512),
        ("(a**3) ** 2", "=(a^3)^2", 64),
        ("minus**a", "=(-3)^a", 9),
        ("(1 / (a - 2) if a > 2 else 5) + (7 if nil else a)", "=IF(a>2,1/(a-2),5)+a", 7),
    ],
)
def test_an_expression_means_the_same_to_a_spreadsheet(expression, formula, value):
    model = Model()
    model.input("a", 2, "plain")
    model.settle(nil=0, minus=-3)
    result = model.result("b", expression)
    assert (result.text, result.value) == (formula, pytest.approx(value))


EDITS = {
    "sum_insured_1": (POLICIES, "500000", "650000"),
    "discount_rate_1": (BASIS, "0.04", "0.055"),
    "expense_inflation": (BASIS, "0.03", "0.07"),
    "renewal_commission_1": (BASIS, "renewal: 0.1", "renewal: 0.25"),
    "maintenance_per_policy_1": (BASIS, "policy: 60", "policy: 95"),
    "mortality_scale_1": (BASIS, "table: mortality", "table: mortality, scale: 1.3"),
    "Mortality table rate": ("tables/mortality.csv", "44,0.001263", "44,0.009"),
    "Lapse table rate": (BASIS, "0.08, 0.06", "0.08, 0.11"),
}


def edited_books(hostile, folder):
    """P001's workbook with one cell changed, and the BEL of a run with the same change."""
    path = folder / "original.xlsx"
    assert lifeclose("explain", hostile, "--policy", "P001", "--workbook", path) == 0
    headings = books.sheets(path)["Benefit 1 by year"][2]
    for number, (name, (file, old, new)) in enumerate(EDITS.items()):
        root = shutil.copytree(hostile, folder / f"office_{number}")
        edit(root / file, old, new)
        with calculated(root, DAY, "policy_values").store as store:
            bel = keyed(store, "select policy_id, bel from policy_values")["P001"]
        assert abs(bel - books.named(path, "bel")) > 1
        if name in headings:
            place = ("Benefit 1 by year", f"{chr(ord('A') + headings.index(name))}4")
        else:
            place = books.place_of(path, name)
        edits = {place: re.search(r"[\d.]+$", new)[0]}
        yield books.stripped(path, folder / f"edit_{number}.xlsx", edits), bel


@pytest.mark.slow
@pytest.mark.skipif(not books.LIBREOFFICE, reason="LibreOffice is not installed")
def test_libreoffice_works_every_cell_out_from_nothing(demo_office, hostile, markets, tmp_path):
    bare, saved, bels = tmp_path / "bare", tmp_path / "saved", {}
    bare.mkdir()

    def add(name, valuation, benefits):
        path = books.written(tmp_path / f"{name}.xlsx", valuation, benefits)
        bels[path] = sum(benefit.values["bel"][0] for benefit in benefits)

    with open_as_valued(Office.open(demo_office), Version(date(2026, 9, 30))) as valuation:
        for policy in {row["id"] for row in valuation.store.rows(EACH_KIND)}:
            add(policy, valuation, project_policy(valuation, policy))
    for place, name in enumerate(cases.PRODUCTS):
        valuation = markets[place % len(markets)]
        drawn = with_options(valuation, name, 3)
        running = [each for each in drawn if each.book.remaining_months[0]]
        add(name, valuation, running if name == "multi_state" else running[:1])
    edited = dict(edited_books(hostile, bare))
    books.recalculate([*(books.stripped(path, bare / path.name) for path in bels), *edited], saved)

    for path, bel in (bels | edited).items():
        assert books.named(saved / path.name, "bel") == pytest.approx(bel, abs=0.005), path.name
    for path in bels:
        worked = books.sheets(saved / path.name)
        for name, cached in books.sheets(path).items():
            for mine, theirs in zip(cached, worked[name], strict=True):
                assert mine == theirs or all(map(is_same, mine, theirs)), (path.name, name)


def is_same(cached, worked):
    if isinstance(cached, float) and isinstance(worked, float):
        return abs(cached - worked) <= 1e-9 * max(abs(cached), 1000)
    return cached == worked
