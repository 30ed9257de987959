"""How the policies are cut into batches, and how many threads take them, is not in the figures."""

import subprocess
import sys
from datetime import date
from unittest import mock

import pytest

from pipeline import machine
from pipeline.sample import Scenario, write_office
from pipeline.stages.engine import model_points
from tests.stages.in_memory import calculated, keyed

DAY = date(2025, 6, 30)
VALUES = "select policy_id, benefit_id, bel from policy_values"
PROFIT = "select product_group, item, sum(amount) from analysis_of_profit group by all"


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """With expected values, every income benefit is partly on claim, and so has several rows."""
    root = tmp_path_factory.mktemp("batches") / "office"
    products = ("INCOME", "PAR_ENDOW")
    write_office(
        root, 30, scenario=Scenario(True, products, (DAY,), lapses=2, risk_and_aasb17=False)
    )
    return root


def figures(root, threads):
    with mock.patch.object(machine, "cores", lambda: threads):
        store = calculated(root, DAY, "analysis_of_profit").store
    assert store.value("select count(claim_id) from model_points") > 10
    return keyed(store, VALUES), keyed(store, PROFIT)


def test_batches_change_no_cent_and_threads_no_bit(root, monkeypatch):
    values, profit = figures(root, threads=1)
    monkeypatch.setattr(model_points, "BATCH", 5)
    monkeypatch.setattr(model_points, "KEPT_ROWS", 20)
    one, three = figures(root, threads=1), figures(root, threads=3)
    assert one == three
    assert one[0] == pytest.approx(values, rel=1e-11)
    assert one[1] == pytest.approx(profit, abs=0.011)


def test_a_new_process_compiles_nothing(root):
    figures(root, threads=1)
    script = f"""
from datetime import date
from pathlib import Path
from pipeline.actuarial.projection import first_year, income, lanes
from tests.stages.in_memory import calculated
calculated(Path({str(root)!r}), date.fromisoformat("{DAY}"), "analysis_of_profit")
for loop in (lanes._project_blocks, income._project, income._first_claims, first_year._follow):
    print(len(loop.stats.cache_hits), len(loop.stats.cache_misses))
"""
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert printed.stdout.splitlines() == ["1 0"] * 4
