"""The tables of docs/tables.md exist, and the sample's figures in them are those on record."""

import re
from copy import deepcopy
from pathlib import Path

import pytest

from pipeline.office.contracts import EXTRACTS, load_contract
from tests.offices import published
from tests.released import figures

MANUAL = Path(__file__).parents[2] / "docs/tables.md"
SHOWN = 40


def documented():
    """The columns that the manual names, by table."""
    rows = re.findall(r"(?m)^\| (`.*?) \|.*\| (.*) \|$", MANUAL.read_text(encoding="utf-8"))
    tables = {
        table: re.findall(r"`(\w+)`", columns)
        for names, columns in rows
        for table in re.findall(r"`(\w+)`", names)
    }
    for_each_extract = tables["policies"]
    return tables | {
        extract: [*(column.name for column in load_contract(extract).columns), *for_each_extract]
        for extract in EXTRACTS
    }


@pytest.fixture(scope="module")
def recorded():
    return figures.from_text(figures.RECORD.read_text(encoding="utf-8"))


def test_every_table_and_column_in_the_manual_exists(demo_office):
    with published(demo_office) as store:
        held = store.layouts()
    named = [(table, column) for table, columns in documented().items() for column in columns]
    assert {("aasb17_movements", "component"), ("ledger", "line"), ("vsa", "vsa")} < set(named)
    assert [(table, column) for table, column in named if column not in held.get(table, ())] == []


def test_the_record_covers_every_table_in_the_manual(recorded):
    """But for those that only test the others."""
    figures_of_their_own = set(documented()) - {"assurance_figures", "reasonableness"}
    assert {table for table, found in recorded.items() if found.rows} == figures_of_their_own


def test_no_figure_of_the_sample_has_moved(demo_office, recorded):
    layouts = {table: (found.keys, found.columns) for table, found in recorded.items()}
    moves = list(figures.moved(recorded, figures.measure(demo_office, layouts)))
    tables = sorted({move.split()[1].partition(".")[0] for move in moves})
    advice = "If that is meant, run `python -m tests.released.figures`, and say why in the commit."
    summary = f"{len(moves)} figures moved, in {', '.join(tables)}. {advice}"
    assert not moves, "\n".join([summary, *moves[:SHOWN]])


def test_a_changed_lost_or_new_figure_has_moved_but_a_new_rule_or_a_cent_has_not():
    was = figures.from_text("""
## bonuses: product_group | bonus_rate cost_of_bonus
gone | 0 7 | |
kept | 0.02 100 | 0.02 100 | 0.02 100

## quality_results: rule | rows
old_rule | 1 | 1 | 1
""")
    now = deepcopy(was)
    now["quality_results"].rows["new_rule"] = [[1], [1], [1]]
    now["bonuses"].rows = {
        "kept": [[0.02, 100.01], [0.02001, 100], [0.02, 100.1]],
        "new": [[], [0, 3], []],
    }
    assert list(figures.moved(was, now)) == [
        "2025-06-30 bonuses.cost_of_bonus [gone] was 7, is 0",
        "2026-06-30 bonuses.bonus_rate [kept] was 0.02, is 0.02001",
        "2026-09-30 bonuses.cost_of_bonus [kept] was 100, is 100.1",
        "2026-06-30 bonuses.cost_of_bonus [new] was 0, is 3",
    ]
