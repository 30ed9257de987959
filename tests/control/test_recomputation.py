from pipeline import program
from pipeline.stages import approval
from tests.control.offices import BY, FIRST, POLICIES, SECOND, alter, contents, edit
from tests.offices import lifeclose


def test_a_close_is_recomputed_from_what_it_kept_whatever_has_changed_since(office, capsys):
    root = office("both closed")
    edit(root / POLICIES, "500000", "550000")
    edit(root / "tables/mortality.csv", "0.000", "0.001")
    before = contents(root)
    assert lifeclose("recompute", root) == 0
    assert f"{SECOND}@1 match the audit log" in (said := capsys.readouterr().out)
    assert "program differs" not in said
    assert contents(root) == before


def test_figures_that_were_altered_and_sealed_again_before_the_close_are_found(office, capsys):
    root = office("signed")
    sql = "update policy_liabilities set bel = bel + 0.01"
    alter(root / f"warehouse/{FIRST}/valuation.duckdb", sql, reseal=True)
    assert lifeclose("recompute", root, "--date", FIRST) == 1
    assert "is not closed" in capsys.readouterr().err
    approval.close(root, FIRST, BY)
    assert lifeclose("recompute", root) == 1
    assert capsys.readouterr().err.endswith(f"{FIRST}@1.\n  policy_liabilities: 2 rows differ\n")


def test_an_input_that_was_altered_after_it_is_found(office, capsys):
    root = office("closed")
    edit(root / f"closed/{FIRST}/1/inputs" / POLICIES, "500000", "550000")
    assert lifeclose("recompute", root) == 1
    assert f"no longer matches what was closed: inputs/{POLICIES}" in capsys.readouterr().err


def test_another_program_names_the_one_that_closed(office, capsys, monkeypatch):
    root, then = office("closed"), program.this_program()
    changes = {"code": "ab" * 32, "libraries": then.libraries | {"numpy": "99.0"}}
    monkeypatch.setattr(program, "this_program", lambda: then.model_copy(update=changes))
    assert lifeclose("recompute", root) == 0
    said = capsys.readouterr().out
    assert f"closed by lifeclose {then.version} (code {then.code[:12]})" in said
    assert f"numpy was {then.libraries['numpy']}, and is 99.0" in said
