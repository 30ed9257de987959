"""The earlier period that profit is set beside."""

from datetime import date
from decimal import Decimal

import pytest

from pipeline.stages.analysis import comparisons
from tests.stages.tiny_office import tiny_valuation


@pytest.mark.parametrize(
    ("day", "year_ago"),
    [
        (date(2028, 2, 27), date(2027, 2, 27)),
        (date(2028, 2, 28), date(2027, 2, 28)),
        (date(2028, 2, 29), date(2027, 2, 28)),
        (date(2029, 2, 28), date(2028, 2, 29)),
    ],
)
def test_the_prior_period_is_found_around_a_leap_day(tmp_path, monkeypatch, day, year_ago):
    profit = {"fund": "SF", "source": "mortality", "amount": Decimal(100)}
    published = {(year_ago, "analysis_of_profit"): [profit]}
    monkeypatch.setattr(comparisons, "published_rows", lambda _, *key: published.get(key, []))
    valuation = tiny_valuation(tmp_path, day)
    comparisons.write_benchmarks(valuation)
    assert valuation.store.rows("profit_benchmarks") == [
        {"benchmark": "prior_period", "fund": "SF", "name": "mortality", "amount": 100}
    ]
