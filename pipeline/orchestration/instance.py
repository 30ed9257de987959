"""Dagster's own records of an office's runs, which live in its warehouse."""

from pathlib import Path

OFFICE_VARIABLE = "LIFECLOSE_OFFICE"
_SETTINGS = """\
# Policy data, and word of its use, never leave this machine.
telemetry:
  enabled: false
"""


def dagster_home(root: Path) -> Path:
    home = root.resolve() / "warehouse" / "dagster"
    home.mkdir(parents=True, exist_ok=True)
    settings = home / "dagster.yaml"
    if not settings.exists():
        settings.write_text(_SETTINGS, encoding="utf-8")
    return home
