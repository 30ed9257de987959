"""The asset graph that the UI draws, and what it shows of each asset."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

import dagster as dg
import pytest

from pipeline.bundled import bundled
from pipeline.office.contracts import EXTRACTS
from pipeline.orchestration import lineage
from pipeline.orchestration.definitions import VALUATION_JOB, build_definitions
from pipeline.orchestration.totals import totals
from pipeline.stages import catalogue
from pipeline.warehouse.store import Store
from tests.offices import by_key, published

pytestmark = pytest.mark.filterwarnings("ignore::dagster.PreviewWarning")


@pytest.fixture(scope="module")
def definitions():
    return build_definitions(bundled("fixtures") / "sample_office")


@pytest.fixture(scope="module")
def specs(definitions):
    return {spec.key.to_user_string(): spec for spec in definitions.resolve_all_asset_specs()}


def parents(specs, name):
    return {dep.asset_key.to_user_string() for dep in specs[name].deps}


def upstream(specs, name):
    return set().union(*({each} | upstream(specs, each) for each in parents(specs, name)))


def test_the_graph_is_small_and_no_edge_repeats_a_path(definitions, specs):
    assert len(specs) <= 60
    assert sum(len(spec.deps) for spec in specs.values()) <= 120
    assert len(definitions.resolve_job_def(VALUATION_JOB).nodes) <= 14
    for name in specs:
        further = set().union(*(upstream(specs, each) for each in parents(specs, name)))
        assert not parents(specs, name) & further, name


def test_every_extract_and_published_table_is_an_asset(specs):
    manual = (bundled("docs") / "tables.md").read_text()
    assert {*EXTRACTS, *re.findall(r"^\| `(\w+)`", manual, re.MULTILINE)} <= specs.keys()


def test_an_asset_comes_only_from_what_it_is_made_of(specs):
    assert {"ledger", "policies", "settings"} <= upstream(specs, "statement_lines")
    for name in ("claims_reserves", "cash_flows", "policy_values", "expense_allocation"):
        assert not {"ledger", "investments", "control_totals"} & upstream(specs, name)
    assert not {"embedded_value", "reconciliations"} & upstream(specs, "statement_lines")


def test_groups_are_the_steps_and_flow_one_way(specs):
    earlier = {step: set() for step in catalogue.STEPS}
    for name, spec in specs.items():
        groups = {specs[parent].group_name for parent in parents(specs, name)}
        earlier[spec.group_name] |= groups - {spec.group_name}
    assert next(iter(TopologicalSorter(earlier).static_order())) == "load"


def test_a_stage_reads_only_what_an_earlier_one_wrote():
    written = set()
    for stage in catalogue.STAGES:
        assert written >= set(stage.reads), stage.name
        written |= stage.tables.keys()


def test_each_asset_is_described_and_every_working_is_listed_on_one(specs):
    assert all(spec.description for spec in specs.values())
    shown = [specs[name].metadata for name in lineage.NAMES]
    assert all(Path(each["method"].path).is_file() for each in shown)
    listed = "".join(each["workings"].md_str for each in shown if "workings" in each)
    assert [t for t in catalogue.STEP_OF if t not in specs and f"`{t}`" not in listed] == []
    assert "`margin_resets`" in specs["policy_liabilities"].metadata["workings"].md_str
    assert "select" in specs["policy_liabilities"].metadata["sql"].md_str


def test_checks_sit_on_the_extracts_that_they_judge(definitions):
    keys = definitions.resolve_asset_graph().asset_check_keys
    assert dg.AssetCheckKey(dg.AssetKey("ledger"), "ledger_has_no_errors") in keys
    assert {key.asset_key.to_user_string() for key in keys} >= set(EXTRACTS)


def test_totals_are_shown_but_not_those_of_a_few_people(demo_office):
    with published(demo_office) as store:
        shown = {name: totals(store, name) for name in lineage.NAMES}
    sides = by_key(
        demo_office, "select side, sum(policy_liability) from policy_liabilities group by 1"
    )
    assert shown["policy_liabilities"]["total gross policy_liability"] == sides["gross"] > 0
    lines = shown["statement_lines"]
    parts = lines["total aasb_1038 total_liabilities"] + lines["total aasb_1038 total_equity"]
    assert lines["total aasb_1038 total_assets"] == pytest.approx(parts, abs=0.005)
    assert shown["ledger"]["total debit"] == -shown["ledger"]["total credit"] > 0
    with Store() as store:
        store.create("claims", "select 'C1' as claim_id, 5::decimal(18, 2) as amount")
        assert set(totals(store, "claims")) == {"dagster/row_count", "dagster/column_schema"}
