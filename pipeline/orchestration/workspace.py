"""The code location that Dagster's own commands load."""

import os
from pathlib import Path

import dagster as dg

from pipeline.bundled import DEMO_FOLDER, copy_office
from pipeline.orchestration.definitions import build_definitions
from pipeline.orchestration.instance import OFFICE_VARIABLE
from pipeline.orchestration.webhook import watched


@dg.definitions
def definitions() -> dg.Definitions:
    """For the office that LIFECLOSE_OFFICE names, or else the demo office."""
    if OFFICE_VARIABLE in os.environ:
        root = Path(os.environ[OFFICE_VARIABLE]).resolve()
        with watched(root, "loading the code location"):
            return build_definitions(root)
    if not DEMO_FOLDER.exists():
        copy_office("sample_office", DEMO_FOLDER)
    return build_definitions(DEMO_FOLDER.resolve())
