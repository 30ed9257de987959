"""Disability income."""

from typing import Literal, Self

from pydantic import model_validator

from pipeline.actuarial.terms.premiums import RegularPremium
from pipeline.strict import Rate, SettingError


class DisabilityIncome(RegularPremium):
    """The sum insured is the yearly benefit, paid monthly in arrears."""

    kind: Literal["disability_income"]
    """Income cover. The sum insured is the yearly benefit, paid monthly in arrears."""
    model: Literal["incidence_annuity", "multi_state"] = "incidence_annuity"
    """Whether a claim ends the cover, or (`multi_state`) those who recover can claim again."""
    claim_indexation: Rate = 0.0
    """Growth of a benefit in payment on each anniversary of the claim."""
    premiums_on_claim: Literal["waived", "payable"] = "waived"
    """Premiums and fees stop from the month after a claim begins. `payable` is refused."""

    @model_validator(mode="after")
    def _claimants_pay_nothing(self) -> Self:
        if self.premiums_on_claim == "payable":
            problem = "premiums that stay payable on claim are not valued"
            remedy = "Use `waived`, which leaves them out, or supply the product's cash flows."
            raise SettingError(problem, remedy, at=["premiums_on_claim"])
        if self.premium_waiver:
            problem = "disability income waives its premiums on claim without a rider"
            raise SettingError(problem, "Remove `premium_waiver`.", at=["premium_waiver"])
        return self
