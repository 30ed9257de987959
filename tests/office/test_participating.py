from datetime import date

import pytest

from pipeline.bundled import bundled
from pipeline.errors import LifecloseError
from pipeline.office.distributions import advice_of
from pipeline.office.folder import Office
from tests.offices import copy, edit

BASIS, POSITION = "basis/2024-06-30.yaml", "opening/position.yaml"
SCHEME_CLAIMS = "claim_size: {mean: 26000, cv: 0.45}"


def load(root):
    office = Office.open(root)
    return office.basis(date(2024, 6, 30)), office.take_on, advice_of(office)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("office.yaml", "shareholder_share: 0.2", "shareholder_share: 0.21", "section 60"),
        ("office.yaml", "crediting: participating", "crediting: market", "its group by particip"),
        (BASIS, "volatility: 0.1", "volatility: 10", "write 0.1"),
        (BASIS, "volatility: 0.1", "seed: 2", "give one of"),
        (BASIS, "volatility: 0.1", "scenario_file: ours, seed: 2", "its own scenarios"),
        (BASIS, "volatility: 0.1", SCHEME_CLAIMS, "depend on returns"),
        (BASIS, SCHEME_CLAIMS, "volatility: 0.1", "depends on claims"),
        (
            BASIS,
            "  group_salary:\n",
            "  group_salary:\n    guarantees: {source: x, volatility: 0}\n",
            "no bonuses, smoothed",
        ),
        (
            BASIS,
            "  par_accounts:\n",
            "  par_accounts:\n    bonuses: {source: x, declared_rate: 0}\n",
            "no reversionary",
        ),
        (POSITION, "par_accounts: {", "par_accounts: {fluctuation_reserve: 5, ", "no separate"),
        ("distributions.yaml", "fund: SF1", "fund: SF9", "no fund 'SF9'"),
        ("distributions.yaml", "2025-06-30", "2025-07-31", "not a year end"),
    ],
)
def test_unsound_settings_are_refused(tmp_path, file, old, new, message):
    root = copy(bundled("fixtures") / "sample_office", tmp_path)
    edit(root / file, old, new)
    with pytest.raises(LifecloseError, match=message):
        load(root)


def test_participating_losses_are_taken_on_without_a_carrier(tmp_path):
    root = copy(bundled("fixtures") / "sample_office", tmp_path)
    edit(root / POSITION, "par_endowment: {", "par_endowment: {cumulative_losses: 5, ")
    assert load(root)[1].product_groups["par_endowment"].cumulative_losses == 5
