"""Investment-linked and investment account business."""

from typing import Literal

from pipeline.actuarial.terms.common import Terms
from pipeline.strict import Share


class Account(Terms):
    """Investment-linked and investment account business."""

    kind: Literal["account"]
    """Investment-linked or investment account business."""
    crediting: Literal["unit_linked", "market", "discretionary", "participating"]
    """How the balance earns. `discretionary` and `participating` returns are smoothed."""
    fee_rate: Share = 0.0
    """The yearly fee, taken from the balance in twelfths at the end of each month."""
    entry_fee_rate: Share = 0.0
    """Of a single premium. It gives the entry fees of an office with no policy_cash extract."""
