import shutil

import pytest

from pipeline.bundled import bundled
from pipeline.errors import InputError
from pipeline.office.aasb17_settings import read_aasb17, read_take_on, reports_aasb17
from pipeline.office.folder import Office
from tests.offices import edit

SETTINGS, TAKE_ON = "aasb17.yaml", "opening/aasb17.yaml"


@pytest.fixture
def root(tmp_path):
    (tmp_path / "opening").mkdir()
    for name in ("office.yaml", SETTINGS, TAKE_ON):
        shutil.copyfile(bundled("fixtures") / "sample_office" / name, tmp_path / name)
    return tmp_path


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (SETTINGS, "[TERM_LEVEL]", "[TERM_LEVL]", "Did you mean 'TERM_LEVEL'"),
        (SETTINGS, "[ENDOW, WHOLE]", "[ENDOW]", "WHOLE is an insurance product, but is in no"),
        (SETTINGS, "[ENDOW, WHOLE]", "[ENDOW, WHOLE, ENDOW]", "listed twice"),
        (SETTINGS, "[ENDOW, WHOLE]", "[ENDOW, WHOLE, ANNUITY]", "different product groups"),
        (SETTINGS, "[ANNUITY]", "[ANNUITY, TERM_ANN]", "investment contract, outside"),
        (SETTINGS, "[PAR_ENDOW], model: variable_fee", "[PAR_ENDOW], model: general", "call for"),
        (SETTINGS, "[GROUP_SC]", "[GROUP_SC]\n    acquisition: expense", "past a year"),
        (SETTINGS, "{2024-06-30:", "{2025-06-30:", "none applies at take-on"),
        (TAKE_ON, "[INCOME]", "[INCOME, TRAUMAS]", "no product 'TRAUMAS'"),
        (TAKE_ON, "portfolio: savings", "portfolio: saving", "Did you mean 'savings'"),
        (TAKE_ON, "gross: {unearned_premium:", "gross: {csm:", "csm is not held here"),
        (TAKE_ON, ", csm: ", ", csm: -", "cannot be negative"),
        (TAKE_ON, "loss_component:", "csm: 1, loss_component:", "both a CSM and a loss"),
        (TAKE_ON, "{incurred_claims: -", "{incurred_claims: ", "negative amount"),
        (TAKE_ON, "  funeral:\n", "  funerals:\n", "Did you mean 'funeral'"),
    ],
)
def test_a_fault_is_named(root, file, old, new, message):
    edit(root / file, old, new)
    with pytest.raises(InputError, match=message):
        office = Office.open(root)
        read_take_on(office, read_aasb17(office))


def test_it_needs_the_ledger(root):
    shutil.copyfile(bundled("fixtures") / "minimal_office" / "office.yaml", root / "office.yaml")
    with pytest.raises(InputError, match="needs the ledger extract"):
        read_aasb17(Office.open(root))


def test_the_regimes_turn_it_off(root):
    assert reports_aasb17(Office.open(root))
    edit(root / "office.yaml", "funds:", "regimes: [aasb_1038, apra_mos]\nfunds:")
    assert not reports_aasb17(Office.open(root))
