"""A guaranteed minimum on an investment-linked account."""

from typing import Annotated, Literal

from pydantic import Field

from pipeline.strict import Multiple, Settings, Share


class AccountGuarantee(Settings):
    """A death or a maturity pays at least the guaranteed amount. A lapse gets no guarantee.

    The amount starts at the extract's guaranteed_amount. Each month, any contribution adds to it
    and it then rolls up.
    """

    pays_on: Annotated[tuple[Literal["death", "maturity"], ...], Field(min_length=1)]
    """The events that are guaranteed."""
    is_significant: bool
    """Whether the insurance risk is significant, which makes this an insurance contract."""
    roll_up_rate: Share = 0.0
    """The yearly effective growth of the guaranteed amount."""
    contribution_share: Multiple = 1.0
    """What each dollar of a contribution, before its entry fee, adds to the guaranteed amount."""
    death_measured: Literal["end", "middle"] = "end"
    """When in its month a death's shortfall is measured. Either way it is paid at the end."""
