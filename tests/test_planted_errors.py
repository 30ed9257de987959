"""The benchmark's errors still fit the program, and its runs are judged as it says."""

import ast

import duckdb
import pytest
import yaml

from benchmarks.planted_errors import ROOT, judged, read_errors
from pipeline.stages import catalogue

PARSERS = {"py": ast.parse, "sql": duckdb.extract_statements, "yaml": yaml.safe_load}


def run(profit, reconciliations=(), warnings=()):
    figures = {"profit": {"aasb_17": profit}}
    return {"figures": figures, "reconciliations": reconciliations, "warnings": warnings}


def test_every_error_matches_its_file_once_and_leaves_it_readable():
    for error in read_errors().values():
        assert error.step in catalogue.STEPS and error.wrong != error.right, error.name
        PARSERS[error.file.rpartition(".")[2]](error.planted_in(ROOT))


@pytest.mark.parametrize(
    ("wrong", "outcome"),
    [
        (run(102, reconciliations=["csm"]), "caught"),
        (run(102, warnings=["new"]), "caught"),
        ({"stop": "The data has errors."}, "caught"),
        (run(102, warnings=["usual", "methods_are_those_of_the_opening_valuation"]), "missed"),
        (run(101, reconciliations=["csm"]), "harmless"),
    ],
)
def test_only_a_new_alarm_on_a_figure_that_moved_is_a_catch(wrong, outcome):
    assert judged(wrong, clean=run(100, warnings=["usual"]))["outcome"] == outcome
