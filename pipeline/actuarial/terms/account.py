"""Investment-linked and investment account business."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pipeline.actuarial.terms.account_guarantee import AccountGuarantee
from pipeline.actuarial.terms.common import Moment, Terms
from pipeline.strict import Multiple, SettingError, Settings, Share


class AccountInsurance(Settings):
    """A death pays the greater of the sum insured and the balance, and the balance pays for it.

    With q the table's yearly rate x (1 + the policy's loading), a month's charge is
    `charge_scale` x (1 - (1 - q)^(1/12)) x max(0, sum insured - balance).
    """

    charge_rates: str
    """A table of yearly rates of death, from `tables`. It is a term, so no stress moves it."""
    charge_scale: Multiple = 1.0
    """A multiple of the monthly charge."""
    is_significant: bool
    """Whether the insurance risk is significant, which makes this an insurance contract."""
    when_exhausted: Literal["lapse", "continue"] = "lapse"
    """When the balance cannot pay a month's charge, it pays what it has. The policy then lapses at
    that month's end, or its cover continues."""


class Account(Terms):
    """Investment-linked and investment account business.

    A month's events, in order:

    1. Any contribution that is due, less its entry fee, joins the balance.
    2. The fee, if it is taken at the start, and then any insurance charge are taken. Both are
       worked on the balance after step 1.
    3. What is left earns for the month, and then pays the fee if that is taken at the end.
    4. Deaths get the greater of the balance and any sum insured. Lapses, among the survivors, get
       the balance less any surrender charge. In the last month, those left get the balance.

    A policy month that began before the valuation date has had its steps 1 and 2. Contributions
    and sums insured grow with `indexation`.
    """

    kind: Literal["account"]
    """Investment-linked or investment account business."""
    crediting: Literal["unit_linked", "market", "discretionary", "participating"]
    """How the balance earns. `discretionary` and `participating` returns are smoothed."""
    fee_rate: Share = 0.0
    """The yearly fee, taken from the balance in twelfths."""
    fee_timing: Moment = "end"
    """Whether the fee is taken at the start of each month, or after its earnings."""
    entry_fee_rate: Share = 0.0
    """Of each contribution. Of a single premium too, in an office with no policy_cash extract."""
    surrender_charges: Annotated[tuple[Share, ...], Field(min_length=1)] | None = None
    """The part of the balance that a lapse forfeits, by policy year. The last carries on."""
    insurance: AccountInsurance | None = None
    """Cover of the extract's sum_insured. Without it, a death pays only the balance."""
    guarantee: AccountGuarantee | None = None
    """A least amount on death or maturity. It is valued over its group's `guarantees`."""

    @property
    def is_smoothed(self) -> bool:
        return self.crediting in ("discretionary", "participating")

    @property
    def is_insurance_contract(self) -> bool:
        is_significant = any(x and x.is_significant for x in (self.insurance, self.guarantee))
        return self.is_smoothed or is_significant

    @model_validator(mode="after")
    def _only_linked_accounts_are_guaranteed(self) -> Self:
        if self.guarantee and self.is_smoothed:
            problem = "a smoothed account cannot have a death or maturity guarantee"
            remedy = "Remove `guarantee`. Its group's `guarantees` value that on its balance."
            raise SettingError(problem, remedy, at=["guarantee"])
        return self

    @model_validator(mode="after")
    def _participating_accounts_are_uninsured(self) -> Self:
        if self.insurance and self.crediting == "participating":
            problem = "a participating account cannot have a sum insured"
            remedy = "Remove `insurance`, and put the cover on a lump sum row of its own."
            raise SettingError(problem, remedy, at=["insurance"])
        return self
