"""The jobs, schedules and sensors, each evaluated once in this process."""

import json
import shutil
from datetime import date

import dagster as dg
import pytest

from pipeline.errors import LifecloseError
from pipeline.office.folder import Office
from pipeline.orchestration.definitions import PERIOD_END_JOB, build_definitions
from pipeline.orchestration.execution import execute
from pipeline.orchestration.instance import DATES, open_instance
from tests.control.offices import BASIS, BY, FIRST, POLICIES, SECOND, edit, standing

pytestmark = pytest.mark.filterwarnings("ignore::dagster.PreviewWarning")


def operate(root, **settings):
    (root / "operations.yaml").write_text(json.dumps({"delivery": {"quiet_seconds": 0}} | settings))
    return build_definitions(root).get_repository_def()


def tick(repository, instance, name, cursor=None):
    """A context left open keeps its instance as Dagster's current one, and fails a later test."""
    with dg.build_sensor_context(
        instance, cursor, repository_def=repository, instance_ref=instance.get_ref()
    ) as context:
        return repository.get_sensor_def(name).evaluate_tick(context)


def asked(result):
    return [date.fromisoformat(request.partition_key) for request in result.run_requests or ()]


def test_a_period_end_says_what_stops_a_close_and_a_changed_file_shows_as_stale(office):
    root = office("valued")
    shutil.rmtree(root / f"market/{FIRST}")
    with pytest.raises(LifecloseError, match=f"not ready to close.*needs market/{FIRST}"):
        execute(root, PERIOD_END_JOB, FIRST)
    repository = operate(root)
    with open_instance(Office.open(root)) as instance:
        made = instance.get_latest_materialization_event(dg.AssetKey("policies"))
        shown = {key: each.value for key, each in made.asset_materialization.metadata.items()}
        assert (shown["dagster/row_count"], shown["status"][:6]) == (5, "reused")
        assert tick(repository, instance, "office_changes").asset_events == []
        edit(root / POLICIES, "500000", "550000")
        (event,) = tick(repository, instance, "office_changes").asset_events
        version = "dagster/data_version"
        assert event.asset_key == made.asset_materialization.asset_key
        assert event.tags[version] != made.asset_materialization.tags[version]


def test_the_sensor_waits_for_a_whole_delivery_and_asks_once_in_date_order(office):
    root = office("new")
    repository = operate(root, delivery={"quiet_seconds": 0, "marker": "done"})
    (root / f"extracts/{SECOND}/done").touch()
    with open_instance(Office.open(root)) as instance:
        waiting = tick(repository, instance, "deliveries")
        assert asked(waiting) == []
        assert "done has not arrived" in waiting.skip_message
        (root / f"extracts/{FIRST}/done").touch()
        first = tick(repository, instance, "deliveries", waiting.cursor)
        assert asked(first) == [FIRST, SECOND]
        assert asked(tick(repository, instance, "deliveries", first.cursor)) == []
        edit(root / POLICIES, "500000", "5500000")
        assert asked(tick(repository, instance, "deliveries", first.cursor)) == [FIRST, SECOND]

        (root / "extracts/2025-12-31").mkdir()
        tick(repository, instance, "office_changes")
        assert instance.get_dynamic_partitions(DATES.name) == [
            str(FIRST),
            "2025-12-31",
            str(SECOND),
        ]


def test_the_nightly_run_skips_what_is_closed_or_unchanged(office):
    root = office("second valued")
    repository = operate(root, time_zone="Australia/Perth", nightly_at="02:05")
    nightly = repository.get_schedule_def("nightly")
    assert (nightly.cron_schedule, nightly.execution_timezone) == ("5 2 * * *", "Australia/Perth")
    with (
        open_instance(Office.open(root)) as instance,
        dg.build_schedule_context(instance, repository_def=repository) as context,
    ):
        assert nightly.evaluate_tick(context).skip_message == "Nothing has changed."
        shutil.copy(root / BASIS, root / f"basis/{SECOND}.yaml")
        assert asked(nightly.evaluate_tick(context)) == [SECOND]


def test_the_forms_keep_the_commands_rules(office):
    root = office("closed")
    repository = operate(root)

    def submit(job, op, **form):
        config = {"ops": {op: {"config": {"valuation_date": str(FIRST), "by": BY} | form}}}
        result = repository.get_job(job).execute_in_process(config, raise_on_error=False)
        failures = result.get_step_failure_events()
        return "".join(each.step_failure_data.user_failure_data.description for each in failures)

    assert "not an approver" in submit("reopen", "reopen_date", by="Auditor", reason="Late")
    assert "not a date" in submit("close", "close_date", valuation_date="30/06/2025")
    assert "was closed by" in submit("sign_off", "sign_off_data")
    assert submit("reopen", "reopen_date", reason="Late") == ""
    assert "no sign-off" in submit("close", "close_date")
    assert standing(root).label == "provisional"
