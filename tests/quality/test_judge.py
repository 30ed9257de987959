"""Great Expectations in a second process."""

import sys

import pyarrow as pa

from pipeline.quality import judge

QUESTION = (
    "ExpectColumnValuesToBeBetween",
    {"min_value": 0},
    pa.array([1.0, -2.0, None, -4.0]),
    "r",
)


def test_the_second_process_judges_and_the_first_takes_over_if_it_dies(monkeypatch):
    with monkeypatch.context() as patch:
        patch.delitem(sys.modules, "great_expectations", raising=False)
        warming = judge.warming_up()
        warming.__enter__()
    second = judge._SECOND.get()
    try:
        with monkeypatch.context() as patch:
            patch.setattr(judge, "_judge", None)
            assert judge.unexpected(*QUESTION) == [1, 3]
        second.kill()
        assert judge.unexpected(*QUESTION) == [1, 3]
    finally:
        warming.__exit__(None, None, None)
    assert second.returncode is not None
