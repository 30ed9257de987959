"""A schedule that only repeats another multiple must give that multiple's cash flows."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.actuarial.projection.exposure import follow_year
from pipeline.actuarial.projection.run import Projector
from pipeline.actuarial.projection.schedules import Schedule
from tests.actuarial.projection.cases import PRODUCTS, bases, book_of, random_policies, tables

GROWTH = 1.004


class Growing(Projector):
    """Premiums, deaths and maturities grow each month from time 0, as an index."""

    def grown(self, stream, book):
        return replace(stream, index=GROWTH ** np.arange(1500))

    def legs(self, profiles, basis):
        def changed(stream):
            is_plain = stream.index is None and stream.timing < 4
            return self.grown(stream, profiles.book) if is_plain else stream

        periods, continuances = super().legs(profiles, basis)
        return [
            [replace(leg, streams=[changed(each) for each in leg.streams]) for leg in legs]
            for legs in periods
        ], continuances


class Scheduled(Growing):
    def grown(self, stream, book):
        schedule = Schedule.of(book, lambda month, now: GROWTH ** (month - now), book.duration)
        return replace(stream, schedule=schedule)


@pytest.mark.parametrize("name", ["indexed_endowment", "yearly", "multi_state"])
def test_a_schedule_agrees_with_the_index_that_it_repeats(name):
    book, rows = book_of(random_policies(name, 60, seed=3)), np.arange(60)
    projectors = [kind(PRODUCTS[name], None, bases(name), tables) for kind in (Growing, Scheduled)]
    for indexed, scheduled in zip(*(each.project(book) for each in projectors), strict=True):
        for flow, values in indexed.values.items():
            assert scheduled.values[flow] == pytest.approx(values, rel=1e-11)
            assert np.allclose(scheduled.cash_flows[flow], indexed.cash_flows[flow], rtol=1e-11)
    indexed, scheduled = (follow_year(each, book, {}, 12, None, rows) for each in projectors)
    for flow, cash in indexed.cash.items():
        assert np.allclose(scheduled.cash[flow], cash, rtol=1e-11)
