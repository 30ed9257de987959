"""Simulates an office from take-on to its last date, and writes its folder."""

from pathlib import Path

import numpy as np

from pipeline.errors import UsageError
from pipeline.sample.book import draw_book
from pipeline.sample.business import Business
from pipeline.sample.extracts import write_extracts
from pipeline.sample.ledger import Ledger
from pipeline.sample.mix import SUPPLIED_LIVES
from pipeline.sample.opening import take_on
from pipeline.sample.scenario import Scenario, months_to
from pipeline.sample.settings import write_settings
from pipeline.sample.world import Chance, World
from pipeline.stages.engine.bases import Bases

SAMPLE_POLICIES = 2_500
SAMPLE_SEED = 1


def write_office(
    folder: Path,
    policies: int = SAMPLE_POLICIES,
    seed: int = SAMPLE_SEED,
    scenario: Scenario = Scenario(),  # noqa: B008 (it is frozen)
) -> None:
    """Write an office with `policies` benefits in force at take-on, and at least one per product.

    The defaults make the sample office. `folder` must be new or empty.
    """
    if policies < 1 or seed < 0:
        raise UsageError("An office needs at least one policy, and a seed that is not negative.")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UsageError(f"{folder} is in use. Name a new or empty folder.")
    office = write_settings(folder, scenario, policies)
    bases = Bases(office)
    # The book has its own stream, so that scenarios with one seed and set of dates share it.
    for_book, for_events = np.random.default_rng(seed).spawn(2)
    book = draw_book(bases, policies, scenario, for_book)
    chance = Chance(for_events, scenario.expected_values)
    world = World(bases, scenario, chance, lives=sum(map(len, book.values())))
    business = Business(book, SUPPLIED_LIVES * policies, world)
    ledger = Ledger(business)
    take_on(business, ledger)
    for day in scenario.dates:
        while world.month + 1 < months_to(day):
            ledger.step(*business.step())
        extracts = business.extracts() | {name: iter([t]) for name, t in ledger.close().items()}
        wanted = set(map(str, office.settings.extracts))
        declared = {name: parts for name, parts in extracts.items() if name in wanted}
        write_extracts(office.extract_folder(day), declared)
