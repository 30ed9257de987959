"""Reinsurance treaties."""

from typing import Literal, Self

from pydantic import model_validator

from pipeline.strict import Amount, Multiple, SettingError, Settings, Share


class Treaty(Settings):
    """A reinsurance treaty. Without `premium_rates` it is on original terms."""

    kind: Literal["quota_share", "surplus"]
    """Whether it cedes a share of every benefit, or of the cover above a retention."""
    share: Share = 1.0
    """The part ceded: of each benefit (quota share), or of the cover above the retention."""
    retention: Amount | None = None
    """Dollars kept per life, across all the benefits under a surplus treaty."""
    premium_rates: str | None = None
    """A table of yearly premium per dollar ceded, to which a policy's loading is added. Without it,
    the treaty is on original terms."""
    premium_scale: Multiple = 1.0
    """A multiple of the reinsurance premium, whether from `premium_rates` or original terms."""
    initial_commission: Multiple = 0.0
    """The reinsurer's commission in the first policy year, as a proportion of its premium."""
    renewal_commission: Share = 0.0
    """The reinsurer's commission in later years, as a proportion of its premium."""

    @model_validator(mode="after")
    def _retention_goes_with_surplus(self) -> Self:
        if (self.kind == "surplus") != (self.retention is not None):
            problem = "a surplus treaty needs a retention, and a quota share has none"
            remedy = "Add or remove `retention`, or change the `kind`."
            raise SettingError(problem, remedy, at=["retention"])
        return self
