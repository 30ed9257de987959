"""Group risk schemes."""

from typing import Literal, Self

from pydantic import model_validator

from pipeline.actuarial.terms.common import Terms
from pipeline.actuarial.terms.premiums import StampDuty
from pipeline.strict import Rate, SettingError, Settings, Share


class ProfitShare(Settings):
    """A scheme year refunds `share` x (`premium_share` x earned premium - claims), if any."""

    share: Share
    """The part of a scheme year's profit that is refunded."""
    premium_share: Share
    """The part of earned premium that counts towards that profit, before claims are deducted."""

    def refund(self, earned: float, claims: float) -> float:
        return self.share * max(self.premium_share * earned - claims, 0.0)


class GroupRisk(Terms):
    """A row is a scheme, which expires when its premium rates stop being guaranteed."""

    kind: Literal["group_risk"]
    """Group cover. A row is a scheme, which expires when its rates stop being guaranteed."""
    profit_share: ProfitShare | None = None
    """The refund to a scheme of part of each year's profit."""
    claim_indexation: Rate = 0.0
    """Growth of a benefit in payment on each anniversary of the claim."""
    stamp_duty: StampDuty | None = None
    """Duty on premiums, either `on_top` of them or `borne`."""

    @model_validator(mode="after")
    def _premiums_are_listed_without_duty(self) -> Self:
        if self.stamp_duty and self.stamp_duty.paid == "in_premium":
            problem = "a scheme's annual_premium must be listed without stamp duty"
            remedy = "Take it out under the extracts' `derived`, and set `paid: on_top`."
            raise SettingError(problem, remedy, at=["stamp_duty", "paid"])
        return self
