import pytest
from pydantic import ValidationError

from pipeline.actuarial.reserve_basis import IbnrBasis

LADDER = {"method": "chain_ladder", "origins": 3}
DELAY = {"method": "average_delay", "delay_months": 2, "loss_ratio": 0.5}


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"method": "chain_ladder"}, "needs origins"),
        (DELAY | {"loss_ratio": None}, "needs loss_ratio"),
        (DELAY | {"factors": {"tail": 1.1}}, "does not use factors"),
        (LADDER | {"delay_months": 2}, "does not use delay_months"),
        (LADDER | {"origins": 1}, "no development"),
        (LADDER | {"origins": 200}, "more than 100 years"),
        (LADDER | {"factors": {"overrides": {2: 1.1}}}, "lags 0 to 1"),
        (LADDER | {"recent": [{"method": "expected_loss_ratio", "origins": 3}]}, "fewer than all"),
        (LADDER | {"method": "expected_loss_ratio"}, "give a loss_ratio"),
    ],
)
def test_settings_must_suit_the_method(values, message):
    with pytest.raises(ValidationError, match=message):
        IbnrBasis.model_validate(values)
