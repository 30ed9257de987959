"""Disability income."""

from typing import Literal

from pipeline.actuarial.terms.premiums import RegularPremium
from pipeline.strict import Rate


class DisabilityIncome(RegularPremium):
    """The sum insured is the yearly benefit, paid monthly in arrears."""

    kind: Literal["disability_income"]
    """Income cover. The sum insured is the yearly benefit, paid monthly in arrears."""
    model: Literal["incidence_annuity", "multi_state"] = "incidence_annuity"
    """Whether a claim ends the cover, or (`multi_state`) those who recover can claim again."""
    claim_indexation: Rate = 0.0
    """Growth of a benefit in payment on each anniversary of the claim."""
