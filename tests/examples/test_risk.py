import pytest

from pipeline.bundled import bundled
from pipeline.examples.verify import verify


@pytest.mark.parametrize(("name", "cases"), [("risk_margins", 8), ("market_value", 4)])
def test_worked_examples_verify(name, cases):
    verdicts = verify([bundled("fixtures") / "worked_examples" / f"{name}.yaml"])
    assert [verdict.misses for verdict in verdicts] == [[]] * cases
