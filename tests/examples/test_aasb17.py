from pipeline.examples.verify import bundled_examples, verify


def test_the_standards_examples_and_the_independent_cases_pass():
    verdicts = list(verify([file for file in bundled_examples() if "aasb_17" in file.name]))
    assert len(verdicts) == 17
    assert {each.case.title: each.misses for each in verdicts if each.misses} == {}
