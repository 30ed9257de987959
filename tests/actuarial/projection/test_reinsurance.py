"""Reinsurance in the projection, against sums worked month by month."""

import pytest

from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.run import Projector
from tests.actuarial.projection import cases


def test_a_reinsurer_on_risk_rates_receives_the_loading():
    treaty = next(each for each in cases.TREATIES.values() if each.premium_rates)
    name = next(name for name, each in cases.TREATIES.items() if each is treaty)
    policy = cases.random_policies(name, 1, 1)[0] | {"duration": 0, "is_part_month": False}
    projector = Projector(cases.PRODUCTS[name], treaty, cases.bases(name)[:1], cases.tables)

    def first_premium(loading):
        (result,) = projector.project(Book.of(1, **policy | {"loading": loading}))
        return result.cash_flows["reinsurance_premiums"][..., 0, 0].sum()

    assert first_premium(0.0) > 0
    assert first_premium(0.75) == pytest.approx(1.75 * first_premium(0.0))
