"""Items that are found by difference warn when they are large, and may bar the close."""

import re
from datetime import date
from typing import get_args

import pytest

from pipeline.assurance import reasonableness
from pipeline.assurance.books import Books
from pipeline.bundled import bundled
from pipeline.office.folder import Office
from pipeline.office.reasonableness_settings import Item
from pipeline.sample import Scenario, write_office
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.store import Store
from tests.offices import lifeclose, rows, value

DAY, FIRST = date(2026, 6, 30), date(2025, 6, 30)
TESTS = (*reasonableness.OF_FUNDS, *reasonableness.OF_GROUPS)
BY = ("--date", FIRST, "--by", "Appointed Actuary")


@pytest.fixture(scope="module")
def beyond(demo_office):
    """What is beyond its tolerance in the demo, once some of its tables have been changed."""
    office = Office.open(demo_office)
    with Store() as store, store.attached(Warehouse(office, DAY).published, "demo"):
        for table in store.layouts("demo"):
            kind = "table" if table in ("analysis_of_profit", "margin_resets") else "view"
            store.connection.execute(f"create {kind} {table} as from demo.{table}")

        def judge(*changes):
            with store.transaction(keep=False):
                for sql in changes:
                    store.connection.execute(sql)
                found = reasonableness.verdicts(Books(office, DAY, store, ""))
                return {(each.item, each.subject) for each in found if not each.passed}

        yield judge


def added(item, group, amount):
    return f"""insert into analysis_of_profit by name select 'SF2' as fund, '{item}' as item,
        '{group}' as product_group, {amount} as before_tax, {amount} as bel_variance"""


def test_the_sample_raises_no_alarm(demo_office):
    for day in Office.open(demo_office).dates():
        assert rows(demo_office, "select bool_and(passed) as all from reasonableness", day) == [
            {"all": True}
        ]


def test_every_item_that_the_manual_finds_by_difference_is_tested_and_can_be_set():
    page = (bundled("docs") / "methods/analysis-of-profit.md").read_text()
    table = page.partition("## Items found by difference")[2].partition("\n## ")[0]
    cells = re.findall(r"^\| (.*?) \|", table, re.M)
    listed = {name for cell in cells for name in re.findall(r"`(\w+)`", cell)}
    assert len(listed) > 12
    assert listed <= {test.item for test in TESTS} == set(get_args(Item))


@pytest.mark.parametrize("test", TESTS, ids=lambda test: test.item)
@pytest.mark.parametrize("amount", [-5e6, 5e6])
def test_each_item_can_fail(beyond, test, amount):
    subject = "SF2" if test in reasonableness.OF_FUNDS else "group_salary"
    assert beyond(added(test.item, "group_salary", amount)) == {(test.item, subject)}


def test_a_loss_is_reasonable_only_if_it_is_carried_forward(beyond):
    loss = added("loss_recognition", "funeral", -50_000)
    carried = "update margin_resets set cumulative_losses = {} where product_group = 'funeral'"
    assert beyond(loss) == {("loss_recognition", "funeral")}
    assert beyond(loss, carried.format(50_000)) == set()
    released = added("loss_recognition", "funeral", 50_000), carried.format(-50_000)
    assert beyond(*released) == {("loss_recognition", "funeral")}


def test_a_wrong_take_on_warns_everywhere_and_an_office_may_bar_its_close(tmp_path, capsys):
    """The margin is halved, and the booked liability left, so the rest is released at once."""
    scenario = Scenario(True, ("TERM_STEP",), (FIRST,), risk_and_aasb17=False)
    write_office(tmp_path, 40, scenario=scenario)
    position = tmp_path / "opening/position.yaml"
    text, count = re.subn(
        r"(profit_margins:\s*\{?\s*claims: )([\d.]+)",
        lambda found: f"{found[1]}{float(found[2]) / 2}",
        position.read_text(),
        count=1,
    )
    assert count
    position.write_text(text)
    warning = "opening_differences in retail_lump_sum is "

    (tmp_path / "analysis.yaml").write_text("reasonableness: {bars_close: true}")
    value(tmp_path)
    assert lifeclose("sign-off", tmp_path, *BY) == 0
    assert lifeclose("close", tmp_path, *BY) == 1
    assert "beyond their tolerance: opening_differences in" in capsys.readouterr().err

    relaxed = "{bars_close: true, items: {opening_differences: {bars_close: false}}}"
    (tmp_path / "analysis.yaml").write_text(f"reasonableness: {relaxed}")
    assert lifeclose("run", tmp_path) == 0
    said = capsys.readouterr().out
    assert f"Warning: {warning}" in said
    assert re.search(r"(\d+) of \1 independent and (\d+) of \2 bookkeeping", said)
    assert re.search(r"\d+% of the gross liability was worked twice", said)
    page = (tmp_path / f"reports/{FIRST}/report.html").read_text()
    assert warning in page.partition("<nav>")[0]
    assert lifeclose("close", tmp_path, *BY) == 0
    assert f"Warning accepted: {warning}" in capsys.readouterr().out
    assert warning in (tmp_path / "audit/log.jsonl").read_text()
