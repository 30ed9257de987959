"""Product terms: what a contract promises, as settings over five building blocks."""

from typing import Annotated, Literal

from pydantic import Field

from pipeline.actuarial.terms.account import Account
from pipeline.actuarial.terms.annuity import Annuity
from pipeline.actuarial.terms.common import Moment, Terms, Timing
from pipeline.actuarial.terms.income import DisabilityIncome
from pipeline.actuarial.terms.lump_sum import BonusTerms, Cover, LumpSum, SurrenderBasis
from pipeline.actuarial.terms.premium_changes import PremiumChange
from pipeline.actuarial.terms.premiums import RegularPremium
from pipeline.actuarial.terms.schemes import GroupRisk, ProfitShare
from pipeline.actuarial.terms.treaties import Treaty

__all__ = [
    "Account",
    "Annuity",
    "BonusTerms",
    "Cover",
    "DisabilityIncome",
    "GroupRisk",
    "LumpSum",
    "Moment",
    "PremiumChange",
    "Product",
    "ProfitShare",
    "RegularPremium",
    "Supplied",
    "SurrenderBasis",
    "Terms",
    "Timing",
    "Treaty",
]


class Supplied(Terms):
    """Projected elsewhere: its cash flows arrive in the supplied_cash_flows extract."""

    kind: Literal["supplied"]
    """Projected elsewhere: its cash flows arrive in the supplied_cash_flows extract."""


Product = Annotated[
    LumpSum | DisabilityIncome | Annuity | Account | GroupRisk | Supplied,
    Field(discriminator="kind"),
]
