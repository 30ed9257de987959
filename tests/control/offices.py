"""The minimal office in each state. A state is built once, and each test gets a copy."""

import shutil
from datetime import date

import duckdb

from pipeline.bundled import copy_office
from pipeline.control.standing import Standing
from pipeline.office.folder import Office
from pipeline.stages import approval, catalogue
from pipeline.stages.engine.session import open_valuation, refresh_stage
from pipeline.stages.inputs import evidence
from pipeline.warehouse.seals import write_seal

FIRST, SECOND = date(2025, 6, 30), date(2026, 6, 30)
BY = "Appointed Actuary"
POLICIES = f"extracts/{FIRST}/policies.csv"
BASIS = "basis/2024-06-30.yaml"
RULE = "cover_is_modest"
MODEST = f"""
rules:
  {RULE}: {{extract: policies, description: Modest., column: sum_insured, maximum: 600000}}
  premium_is_modest:
    {{extract: policies, description: Modest., column: annual_premium, maximum: 1100,
      severity: warning}}
"""


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def value(root, day, stages=catalogue.STAGES):
    """The stages without Dagster, which is quicker."""
    with open_valuation(root, day) as valuation:
        for stage in stages:
            refresh_stage(valuation, stage)


def alter(database, sql, reseal=False):
    """As an SQL client would, if it were let. Only a forger would also make a new seal."""
    database.chmod(0o644)
    with duckdb.connect(database) as connection:
        connection.execute(sql)
    if reseal:
        write_seal(database)


def check(root, day=FIRST):
    """As `lifeclose check`, whether or not the data has errors."""
    with open_valuation(root, day) as valuation:
        for stage in (*catalogue.STEPS["load"], evidence.QUALITY_STAGE):
            refresh_stage(valuation, stage)
        evidence.replace_reports(valuation)


def standing(root, day=FIRST):
    return Standing.of(Office.open(root), day)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def _new(root):
    copy_office("minimal_office", root)
    edit(
        root / "office.yaml", "file: mortality.csv}", "file: mortality.csv}\n  spare: {file: s.csv}"
    )
    shutil.copy(root / "tables/mortality.csv", root / "tables/s.csv")
    edit(root / BASIS, "rate: 0.04", "curve: risk_free")
    for day in ("2024-06-30", FIRST, SECOND):
        (root / f"market/{day}").mkdir(parents=True)
        (root / f"market/{day}/risk_free.csv").write_text("term_years,spot_rate\n1,0.04\n9,0.04\n")
    shutil.copytree(root / f"extracts/{FIRST}", root / f"extracts/{SECOND}")
    edit(root / f"extracts/{SECOND}/policies.csv", "720.00", "721.00")


def _close_second(root):
    approval.sign_off(root, SECOND, BY, {})
    approval.close(root, SECOND, BY)


_STEPS = {
    "new": (None, _new),
    "valued": ("new", lambda root: value(root, FIRST)),
    "signed": ("valued", lambda root: approval.sign_off(root, FIRST, BY, {})),
    "closed": ("signed", lambda root: approval.close(root, FIRST, BY)),
    "second valued": ("closed", lambda root: value(root, SECOND)),
    "both closed": ("second valued", _close_second),
}
_built = {}


def office_in(state, root, tmp_path_factory):
    if state not in _built:
        before, step = _STEPS[state]
        folder = tmp_path_factory.mktemp("state") / "office"
        if before:
            office_in(before, folder, tmp_path_factory)
        step(folder)
        _built[state] = folder
    return shutil.copytree(_built[state], root)
