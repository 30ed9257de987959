import pytest
import yaml

from pipeline.bundled import bundled
from pipeline.examples.verify import RUNNERS

CASES = yaml.safe_load((bundled("fixtures") / "worked_examples/claims_reserves.yaml").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["title"])
def test_worked_example(case):
    figures = RUNNERS[case["kind"]](**case["inputs"])
    for name, expected in case["expect"].items():
        assert figures[name] == pytest.approx(expected["value"], abs=expected["tolerance"])
