"""Telemetry is off, and our settings are found, whatever the path or the environment."""

import os
import signal
import sys
import tempfile
from pathlib import Path

import dagster as dg
import pytest
from dotenv import dotenv_values

from pipeline.errors import InputError
from pipeline.orchestration.instance import dagster_home
from pipeline.orchestration.links import plain_path
from pipeline.quality import judge
from tests.offices import lifeclose

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="It has no such paths or modes.")


@pytest.fixture(autouse=True)
def own_places(tmp_path, monkeypatch):
    for name in ("cache", "temporary", "theirs"):
        (tmp_path / name).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("DAGSTER_HOME", str(tmp_path / "theirs"))
    monkeypatch.setenv("DAGSTER_DISABLE_TELEMETRY", "")


@pytest.mark.parametrize(
    ("service", "name"), [("ui", "life [1]"), ("daemon", "life?"), ("daemon", "l*%20")]
)
def test_services_find_the_offices_settings(office, tmp_path, monkeypatch, service, name):
    root, started = office("new").rename(tmp_path / name), {}
    (root / "operations.yaml").write_text("dagster: {telemetry: {enabled: true}}")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(os, "execve", lambda _, __, environment: started.update(environment))
    assert lifeclose(service, root) == 0
    assert started["DAGSTER_DISABLE_TELEMETRY"] == "1"
    monkeypatch.setenv("DAGSTER_HOME", started["DAGSTER_HOME"])
    with dg.DagsterInstance.get() as instance:
        assert not instance.telemetry_enabled  # The webserver hands this to the browser.
        assert instance.get_settings("concurrency") == {"runs": {"max_concurrent_runs": 1}}
        assert instance.get_dynamic_partitions("valuation_dates")
    assert (dagster_home(root) / "history/runs.db").exists()
    assert {path.name for path in tmp_path.iterdir()} == {name, "cache", "temporary", "theirs"}


def test_a_command_records_no_telemetry(office, tmp_path, monkeypatch):
    monkeypatch.setenv("GX_ANALYTICS_ENABLED", "true")
    assert lifeclose("check", office("new").rename(tmp_path / "life [1]*")) == 0
    assert [*tmp_path.rglob("event.log"), *tmp_path.rglob(".telemetry")] == []
    source = judge._frame_source.__wrapped__()
    assert source.data_asset.datasource.data_context.config.analytics_enabled is False
    assert os.environ["GX_ANALYTICS_ENABLED"] == "false"


def test_a_link_is_never_kept_where_others_could_redirect_it(tmp_path):
    (folder := tmp_path / "[1]").mkdir()
    first = plain_path(folder)
    first.parent.chmod(0o777)
    second = plain_path(folder)
    assert second.is_relative_to(tmp_path / "temporary")
    second.unlink()
    second.symlink_to(tmp_path / "theirs")
    with pytest.raises(InputError, match="Rename the folder"):
        plain_path(folder)


def test_dagster_dev_uploads_nothing_from_the_checkout():
    assert dotenv_values(Path(__file__).parents[2] / ".env")["DAGSTER_DISABLE_TELEMETRY"]
