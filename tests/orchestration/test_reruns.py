"""A late change reruns what depends on it, and only that."""

import shutil
import sys
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

from pipeline.control import fingerprints
from pipeline.errors import LifecloseError
from pipeline.stages import approval, catalogue
from pipeline.stages.engine import session, sources
from pipeline.stages.engine.builds import builds
from pipeline.stages.engine.session import built_tables, open_valuation, refresh_stage, source_of
from pipeline.stages.engine.sources import EVERYTHING, source_files
from pipeline.stages.engine.stage import Stage
from pipeline.warehouse.comparison import compare
from pipeline.warehouse.tables import Table
from tests.control.offices import (
    BASIS,
    BY,
    FIRST,
    POLICIES,
    SECOND,
    contents,
    edit,
    standing,
    value,
)
from tests.offices import copy, published

DAY = date(2026, 9, 30)
_opened = []
sys.addaudithook(
    lambda event, details: _opened[-1].add(details[0]) if _opened and event == "open" else None
)


def refresh(root, day, stages=catalogue.STAGES):
    """The names of the stages that ran."""
    with open_valuation(root, day) as valuation:
        return {each.name for each in stages if not refresh_stage(valuation, each).is_reused}


def test_every_stage_lists_the_tables_that_it_reads(demo_office):
    for day in (date(2025, 6, 30), DAY):
        with published(demo_office, day) as store:
            built = builds(store)
        assert {"cash_flows", "statement_lines"} <= built.keys()
        settings = catalogue.STAGES[0].tables.keys()
        unlisted = {table: build.undeclared.keys() - settings for table, build in built.items()}
        assert {table: reads for table, reads in unlisted.items() if reads} == {}


@pytest.mark.slow
def test_a_new_ledger_gives_a_fresh_runs_tables_without_projecting(demo_office, tmp_path):
    root = copy(demo_office, tmp_path / "office")
    database = root / f"warehouse/{DAY}/valuation.duckdb"
    with published(root) as store:
        entries = store.rows("""
            select account, fund, if(role = 'cash', '1000', '-1000') as amount
            from accounts, (select min(fund) as fund from funds)
            where role in ('cash', 'share_capital')""")
    ledger = root / f"extracts/{DAY}/ledger.csv"
    heading = ledger.read_text().splitlines()[0].split(",")
    with ledger.open("a") as file:
        for entry in entries:
            file.write(",".join(entry.get(column, "") for column in heading) + "\n")
    totals = root / f"extracts/{DAY}/control_totals.csv"
    lines = totals.read_text().splitlines(keepends=True)
    totals.write_text("".join(line for line in lines if not line.startswith("ledger")))

    ran = refresh(root, DAY)
    assert {each.name for each in named("ledger", "quality_results", "statement_lines")} <= ran
    spared = named("policies", "model_points", "cash_flows", "claims_reserves")
    assert not {each.name for each in spared} & ran
    assert compare(demo_office / database.relative_to(root), database)["statement_lines"] > 0

    incremental = database.parent.rename(tmp_path / "incremental") / database.name
    assert files_read_beyond_their_sources(root) == {}
    assert {t: rows for t, rows in compare(database, incremental).items() if rows != 0} == {}


def files_read_beyond_their_sources(root):
    """Runs every stage, and notes the files that Python opens."""
    beyond = {}
    with open_valuation(root, DAY) as valuation:
        allowed = source_files(valuation.office, DAY, valuation.inputs)
        assert valuation.sources
        for each in catalogue.STAGES:
            _opened.append(set())
            try:
                refresh_stage(valuation, each)
            finally:
                paths = [Path(path) for path in _opened.pop() if isinstance(path, str | Path)]
            names = {path.relative_to(root).as_posix() for path in paths if root in path.parents}
            if each.name == "ledger":
                assert f"extracts/{DAY}/ledger.csv" in names
            if source_of(each) != EVERYTHING:
                others = names - allowed[source_of(each)].keys()
                beyond |= {name: each.name for name in others if not name.startswith("warehouse/")}
    return beyond


def test_bad_data_shuts_the_gate_on_tables_that_were_already_built(office):
    root = office("valued")
    published_before = (root / f"warehouse/{FIRST}/valuation.duckdb").read_bytes()
    rule = "rules: {tiny: {extract: policies, description: x, column: sum_insured, maximum: 1}}"
    (root / "quality.yaml").write_text(rule)
    for stages in (
        catalogue.STAGES,
        catalogue.STAGES[len(catalogue.CHECK) :],
        catalogue.STAGES[-1:],
    ):
        with pytest.raises(LifecloseError, match="to be built from the current inputs"):
            refresh(root, FIRST, stages)
    assert (root / f"warehouse/{FIRST}/valuation.duckdb").read_bytes() == published_before


@pytest.mark.parametrize(
    ("name", "is_policies_current"),
    [
        *(
            (name, True)
            for name in (BASIS, "tables/mortality.csv", "risk.yaml", "opening/new.yaml")
        ),
        *((name, False) for name in (POLICIES, "office.yaml", f"extracts/{FIRST}/corrections.csv")),
    ],
)
def test_any_other_input_outdates_the_projection(office, name, is_policies_current):
    root = office("valued")
    with (root / name).open("a") as file:
        file.write("\n")
    with open_valuation(root, FIRST) as valuation:
        current = built_tables(valuation)
    assert ("policies" in current, "cash_flows" in current) == (is_policies_current, False)


def named(*names):
    return [catalogue.STAGE_OF[name] for name in names]


def test_a_changed_program_reuses_publishes_and_closes_nothing_of_the_old(office, monkeypatch):
    root, first = office("signed"), catalogue.STAGES[:2]
    assert refresh(root, FIRST, first) == set()
    for module in (fingerprints, sources):
        monkeypatch.setattr(module, "code_version", lambda: "another")
    with pytest.raises(LifecloseError, match="to be built from the current inputs"):
        refresh(root, FIRST, named("statement_lines", "valuation"))
    with pytest.raises(LifecloseError, match=r"stale: lifeclose.* has changed"):
        approval.close(root, FIRST, BY)
    assert refresh(root, FIRST, first) == {each.name for each in first}


def test_a_new_valuation_of_a_year_before_outdates_the_comparatives(office):
    root, earlier, day = office("valued"), date(2025, 9, 30), date(2026, 9, 30)
    for each in (earlier, day):
        shutil.copytree(root / f"extracts/{SECOND}", root / f"extracts/{each}")
    assert refresh(root, day, named("valuation_dates")) == {"valuation_dates"}
    before = standing(root, day).inputs
    shutil.copytree(root / f"warehouse/{FIRST}", root / f"warehouse/{earlier}")
    after = standing(root, day).inputs
    assert after.fingerprint != before.fingerprint
    assert after.data_fingerprint == before.data_fingerprint
    with open_valuation(root, day) as valuation:
        assert built_tables(valuation) == set()


def test_a_take_on_extract_in_a_folder_of_its_own_is_an_input(office):
    root = office("new")
    edit(
        root / "office.yaml", "  policies: {}", "  policies: {}\n  claims: {files: [claims/*.csv]}"
    )
    (root / "opening/claims").mkdir()
    (root / "opening/claims/open.csv").write_text("claim_id\n")
    assert "opening/claims/open.csv" in standing(root).inputs.assumptions


def test_settings_saved_before_they_are_hashed_stop_the_run(office, monkeypatch):
    root = office("new")
    monkeypatch.setattr(
        session, "prepare_to_run", lambda *_: edit(root / "office.yaml", "Minimal", "Renamed")
    )
    with pytest.raises(LifecloseError, match="changed during the run"):
        refresh(root, FIRST, catalogue.STAGES[:1])


def test_a_stage_never_sees_its_last_runs_table(office):
    root, seen = office("valued"), []
    (ledger,) = named("ledger")
    with open_valuation(root, FIRST) as valuation:
        session.run_stage(
            valuation, replace(ledger, run=lambda v: seen.append(v.store.has("ledger")))
        )
    assert seen == [False]


def test_a_second_load_replaces_the_first_at_its_own_date(office):
    root = office("new")
    edit(root / "office.yaml", "  policies: {}", "  policies: {}\n  claims: {}")

    def loaded(day, count=None):
        if count:
            heading = (
                "claim_id,policy_id,product,claim_type,incidence_date,reported_date,status,amount"
            )
            lines = [f"C{n},P001,TERM,death,{day},{day},pending,1" for n in range(count)]
            (root / f"extracts/{day}/claims.csv").write_text("\n".join([heading, *lines]))
        with open_valuation(root, day) as valuation:
            refresh_stage(valuation, *named("claims"))
            return valuation.store.value("select count(*) from claims")

    assert (loaded(SECOND, 4), loaded(FIRST, 3)) == (4, 3)
    other = contents(root / f"warehouse/{SECOND}")
    assert loaded(FIRST, 2) == 2
    assert contents(root / f"warehouse/{SECOND}") == other


def test_a_duplicate_policy_stops_its_own_date_however_it_is_run_and_no_other(office):
    root = office("valued")
    database = root / f"warehouse/{FIRST}/valuation.duckdb"
    before = database.read_bytes()
    edit(root / POLICIES, "P002", "P001")
    statements = (*catalogue.STEPS["statements"], *catalogue.STEPS["publish"])
    for stages in (catalogue.STAGES, statements):
        with pytest.raises(LifecloseError, match="to be built from the current inputs"):
            refresh(root, FIRST, stages)
    assert database.read_bytes() == before
    assert "accepted_data" in refresh(root, SECOND, catalogue.CHECK)
    assert (standing(root).label, standing(root, SECOND).label) == ("data errors", "checked")


def test_a_table_that_a_stage_fails_to_list_still_counts(office):
    root = office("valued")
    sql = "select sum(sum_insured) from policies"
    cover = Stage([Table("cover", "")], (), lambda v: v.store.create("cover", sql))
    stages = (*named("policies"), cover)
    assert [refresh(root, FIRST, stages) for _ in range(2)] == [{"cover"}, set()]
    edit(root / POLICIES, "500000", "550000")
    assert refresh(root, FIRST, stages) == {"policies", "cover"}


def test_a_table_built_while_its_file_changed_is_not_kept(office):
    root, (policies,) = office("new"), named("policies")

    def interrupted(valuation):
        edit(root / POLICIES, "500000", "5500000")
        policies.run(valuation)

    with pytest.raises(LifecloseError, match="changed during the run"):
        value(root, FIRST, [replace(policies, run=interrupted)])
    edit(root / POLICIES, "5500000", "500000")
    assert refresh(root, FIRST, [policies]) == {"policies"}
