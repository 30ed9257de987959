"""Dagster's own operations, as the UI launches them."""

import dagster as dg
import pytest

from pipeline.office.folder import Office
from pipeline.orchestration import lineage
from pipeline.orchestration.definitions import VALUATION_JOB, build_definitions
from pipeline.orchestration.instance import OFFICE_VARIABLE, add_dates, open_instance
from pipeline.orchestration.metadata import changed_sources
from pipeline.orchestration.workspace import definitions
from tests.control.offices import BY, FIRST, MODEST, POLICIES, RULE, contents, edit, standing
from tests.offices import lifeclose

pytestmark = pytest.mark.filterwarnings("ignore::dagster.PreviewWarning")

ERRORS = dg.AssetCheckKey(dg.AssetKey("policies"), "policies_has_no_errors")


def materialise(root, *assets, tags=None, instance=None):
    instance = instance or dg.DagsterInstance.ephemeral()
    add_dates(instance, Office.open(root))
    return (
        build_definitions(root)
        .resolve_implicit_global_asset_job_def()
        .execute_in_process(
            instance=instance,
            partition_key=str(FIRST),
            asset_selection=[dg.AssetKey(each) for each in assets] or None,
            tags=tags,
            raise_on_error=False,
        )
    )


def made(result):
    events = result.get_asset_materialization_events()
    return {each.asset_key.to_user_string(): each.materialization.metadata for each in events}


def refusals(result):
    failures = [event.step_failure_data for event in result.get_step_failure_events()]
    assert not any(each.error.stack or each.error.context or each.error.cause for each in failures)
    return "".join(each.user_failure_data.description for each in failures)


def latest(instance, key=ERRORS):
    return instance.get_latest_asset_check_evaluation_record(key).evaluation


def test_one_asset_builds_and_records_what_it_needs_and_no_more(office):
    root = office("new")
    result = materialise(root, "policy_values")
    assert result.success
    assert {"policies", "cash_flows", "policy_values"} <= made(result).keys()
    assert "policy_liabilities" not in made(result)
    assert standing(root).published is None
    with open_instance(Office.open(root)) as instance:
        shown = made(materialise(root, "close_readiness", instance=instance))
    assert shown["close_readiness"]["state"].value == "provisional"
    assert standing(root).label == "provisional"


@pytest.mark.slow
def test_one_asset_of_each_step_can_be_materialised_alone(office):
    root = office("new")
    for asset in (*(names[0] for names in lineage.ASSETS.values()), lineage.QUALITY_REPORT):
        (root / f"warehouse/{FIRST}/working.duckdb").unlink(missing_ok=True)
        result = materialise(root, asset)
        assert result.success and asset in made(result), asset


def test_a_step_that_finds_bad_data_records_it_and_builds_nothing_on_it(office):
    root, instance = office("valued"), dg.DagsterInstance.ephemeral()
    (root / "quality.yaml").write_text(MODEST)
    result = materialise(root, "policy_liabilities", instance=instance)
    assert f"{RULE}: 1 failed" in refusals(result)
    assert "policy_liabilities" not in made(result)
    found = latest(instance)
    first = found.metadata["rules"].records[0].data
    assert (found.passed, found.partition) == (False, str(FIRST))
    assert (first["rule"], first["failed_rows"], first["sum_insured_affected"]) == (
        RULE,
        1,
        750_000,
    )
    assert found.metadata["report"].path == str(root / f"reports/{FIRST}/data_quality.html")


def valuation_job():
    return definitions().resolve_job_def(VALUATION_JOB)


def test_re_executing_from_failure_succeeds_once_the_data_is_mended(office, monkeypatch):
    root = office("new")
    monkeypatch.setenv(OFFICE_VARIABLE, str(root))
    edit(root / POLICIES, "P002", "P001")
    job, tags = dg.reconstructable(valuation_job), {"dagster/partition": str(FIRST)}
    with open_instance(Office.open(root)) as instance:
        with dg.execute_job(job, instance, tags=tags) as failed:
            assert "policies_key_is_unique" in refusals(failed)
        (root / POLICIES).write_text((root / POLICIES).read_text().replace("P001", "P002", 1))
        again = dg.ReexecutionOptions.from_failure(failed.run_id, instance)
        with dg.execute_job(job, instance, tags=tags, reexecution_options=again) as result:
            assert result.success
        assert latest(instance).passed
    assert standing(root).label == "provisional"


def test_a_backfill_skips_a_closed_date_that_a_single_run_refuses(office):
    root = office("closed")
    kept = contents(root / f"warehouse/{FIRST}"), contents(root / "reports")
    result = materialise(root, tags={"dagster/backfill": "some"})
    assert result.success
    assert {each["status"].value for each in made(result).values()} == {"closed, so skipped"}
    assert made(result)["policies"]["dagster/row_count"].value == 5
    assert (contents(root / f"warehouse/{FIRST}"), contents(root / "reports")) == kept
    refusal = refusals(materialise(root, "policies"))
    assert f"the job reopen, with valuation_date: {FIRST}, by: {BY}, reason: TEXT" in refusal


def test_a_sign_off_records_what_it_finds_and_is_refused_in_its_own_words(office):
    root = office("valued")
    (root / "quality.yaml").write_text(MODEST)
    job = build_definitions(root).resolve_job_def("sign_off")

    def sign_off(instance, **form):
        form |= {"valuation_date": str(FIRST), "by": BY}
        config = {"ops": {"sign_off_data": {"config": form}}}
        return job.execute_in_process(config, instance, raise_on_error=False)

    with open_instance(Office.open(root)) as instance:
        instance.report_runless_asset_event(
            dg.AssetMaterialization("policies", partition=str(FIRST))
        )
        refusal = refusals(sign_off(instance))
        assert "under `waivers`" in refusal and "--" not in refusal
        assert not latest(instance).passed
        assert sign_off(instance, waivers=[{"rule": RULE, "reason": "Known"}]).success
        assert latest(instance).passed and "waived" in latest(instance).description
        edit(root / POLICIES, "750000", "760000")
        assert lifeclose("sign-off", root, "--date", FIRST, "--by", BY) == 1
        assert not latest(instance).passed
        assert list(changed_sources(instance, Office.open(root), FIRST)) == []


def test_the_ui_shows_the_warnings_that_a_sign_off_would_accept_and_takes_a_fingerprint(office):
    root = office("valued")
    read = standing(root).inputs.data_fingerprint
    (root / "quality.yaml").write_text(MODEST.replace("600000", "9000000"))
    job = build_definitions(root).resolve_job_def("sign_off")

    def sign_off(instance, fingerprint):
        form = {"valuation_date": str(FIRST), "by": BY, "fingerprint": fingerprint}
        config = {"ops": {"sign_off_data": {"config": form}}}
        return job.execute_in_process(config, instance, raise_on_error=False)

    with open_instance(Office.open(root)) as instance:
        assert "is not the one reported" in refusals(sign_off(instance, read))
        refusal, today = refusals(sign_off(instance, "")), standing(root).inputs.data_fingerprint
        assert "Warning premium_is_modest: 2 failed" in refusal
        assert f"fingerprint: {today[:16]}" in refusal
        logged = instance.all_logs(sign_off(instance, today).run_id)
    assert any("Accepted the warning premium_is_modest" in each.user_message for each in logged)
