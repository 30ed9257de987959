"""Term, TPD, trauma, endowment and whole of life."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from pipeline.actuarial.terms.premiums import RegularPremium
from pipeline.strict import Multiple, Rate, SettingError, Settings, Share

Cover = Literal["death", "tpd", "trauma"]
Count = Annotated[int, Field(ge=0)]


class SurrenderBasis(Settings):
    """Net premium policy values on `mortality` and `interest_rate`, or the values in a `table`."""

    mortality: str | None = None
    """The table for the net premium policy value, from `tables`."""
    interest_rate: Rate | None = None
    """The yearly rate for the net premium policy value."""
    table: str | None = None
    """Surrender values for a dollar of sum insured, by policy year, from `tables`."""
    bonus_table: str | None = None
    """With `table`: the values for a dollar of bonuses, which are also what a bonus costs."""
    paid_up_table: str | None = None
    """With `table`: the values for a benefit whose status is paid up, if they are not the same."""
    qualifying_years: Count = 0
    """Policy years in which a surrender pays nothing."""

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        given = [each is not None for each in (self.mortality, self.interest_rate, self.table)]
        if given not in ([True, True, False], [False, False, True]):
            problem = "surrender values are either net premium values or tabulated"
            raise SettingError(problem, "Give `mortality` and `interest_rate`, or else `table`.")
        for name in ("bonus_table", "paid_up_table"):
            if getattr(self, name) and not self.table:
                problem = "net premium values need no table of values"
                raise SettingError(problem, f"Remove `{name}`.", at=[name])
        return self

    @model_serializer(mode="wrap")
    def _as_given(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """So that terms which an earlier release recorded compare as unchanged."""
        return {name: value for name, value in serialize(self).items() if value is not None}


class BonusTerms(Settings):
    style: Literal["compound", "simple"] = "compound"
    """Whether a bonus is on the sum insured and earlier bonuses, or on the sum insured alone."""
    interim: bool = False
    """Whether a claim or maturity gets the part of this year's bonus that has accrued."""


class DecreasingCover(Settings):
    """Cover that falls over its term. The premium does not follow it."""

    shape: Literal["rate", "straight_line", "loan"]
    """By a yearly `rate`, by equal amounts to nil, or as the balance of a repayment loan."""
    rate: Share | None = None
    """The yearly fall, or the loan's yearly effective interest where a policy has no loan_rate."""
    steps: Literal["monthly", "yearly"] | None = None
    """How often the cover falls. By default, yearly for `rate` and monthly for the others."""
    listed: Literal["current", "valuation_day", "initial"] = "current"
    """What the extracts' sum insured is: the cover at the close of their date, after any fall that
    the next day starts with; the cover before that fall; or the cover at commencement."""

    @property
    def step_months(self) -> int:
        return 12 if self.steps == "yearly" or (not self.steps and self.shape == "rate") else 1

    @model_validator(mode="after")
    def _rate_suits_the_shape(self) -> Self:
        if self.shape == "rate" and not 0 < (self.rate or 0) < 1:
            problem = "cover that falls at a rate needs one above 0 and below 1"
            raise SettingError(problem, "Give the yearly fall, such as `rate: 0.1`.", at=["shape"])
        if self.shape == "straight_line" and self.rate is not None:
            raise SettingError("a straight line has no rate", "Remove `rate`.", at=["rate"])
        return self


class AccidentTerms(Settings):
    """What an accidental death pays that another does not. The basis gives `accident_share`."""

    only_months: Count = 0
    """Months from commencement in which only an accidental death is paid the sum insured."""
    refund: Multiple = 1.0
    """The multiple of the premiums paid that any other death is paid in those months."""
    multiple: Annotated[float, Field(ge=1, le=10)] = 1.0
    """The multiple of the sum insured that an accidental death is paid after those months."""

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.only_months and self.multiple == 1:
            problem = "these terms treat an accident as any other death"
            raise SettingError(problem, "Give `only_months` or `multiple`, or remove `accident`.")
        return self


class PaidUpTerms(Settings):
    """A lapse keeps the sum insured x the premiums paid / those payable, with no more to pay."""

    after_months: Count = 0
    """The months for which premiums must have been paid."""
    after_share: Share = 0.0
    """The share of all its premiums that must have been paid."""
    table: str | None = None
    """The cover kept for a dollar of sum insured, by policy year, in place of that proportion."""


_CONFLICTS = {
    ("bonus", "indexation"): "Remove `indexation`.",
    ("bonus", "treaty"): "Remove `treaty`.",
    ("bonus", "decreasing"): "Put the decreasing cover on a row and a product of its own.",
    ("bonus", "accident"): "Put the accident cover on a row and a product of its own.",
    ("bonus", "paid_up"): "Remove `paid_up`, so that a conversion is valued as a surrender.",
    ("decreasing", "indexation"): "Remove it. A premium can have its own `premium_indexation`.",
    ("decreasing", "matures"): "Put the maturity benefit on a row and a product of its own.",
    ("decreasing", "paid_up"): "Remove one of them.",
}


class LumpSum(RegularPremium):
    """Term, TPD, trauma, endowment and whole of life."""

    kind: Literal["lump_sum"]
    """Term, TPD, trauma, endowment or whole of life cover."""
    covers: Annotated[tuple[Cover, ...], Field(min_length=1)] = ("death",)
    """The events on which the sum insured is paid."""
    matures: bool = False
    """Whether the sum insured is also paid at expiry."""
    surrender: SurrenderBasis | None = None
    """The basis of surrender values. Without it a lapse pays nothing."""
    bonus: BonusTerms | None = None
    """Reversionary bonuses, which make the product participating."""
    decreasing: DecreasingCover | None = None
    """How the cover falls, if it does."""
    accident: AccidentTerms | None = None
    """An accident-only period, or a multiple of the sum insured on accidental death."""
    paid_up: PaidUpTerms | None = None
    """The cover that a policy keeps when its premiums stop early. Without it, none is kept."""

    @property
    def benefit_tables(self) -> dict[tuple[str, str], str]:
        """The tables that its benefits look up, by their places in its settings."""
        return {
            (block, key): name
            for block in ("surrender", "paid_up")
            for key, name in getattr(self, block) or ()
            if isinstance(name, str)
        }

    @model_validator(mode="after")
    def _savings_terms_agree(self) -> Self:
        surrender = self.surrender
        if self.bonus and not surrender:
            problem = "a bonus costs its surrender value, so it needs a surrender basis"
            remedy = "Add `surrender`, with its mortality and interest_rate, or its tables."
            raise SettingError(problem, remedy, at=["bonus"])
        if surrender and surrender.table and bool(self.bonus) != bool(surrender.bonus_table):
            problem = "tabulated values have a bonus_table if, and only if, there are bonuses"
            raise SettingError(problem, "Add or remove `bonus_table`.", at=["surrender"])
        if surrender and self.decreasing and not surrender.table:
            problem = "net premium values are for level cover, and this cover decreases"
            raise SettingError(problem, "Give the values in a `table`.", at=["surrender"])
        return self

    @model_validator(mode="after")
    def _benefits_go_together(self) -> Self:
        for (one, other), remedy in _CONFLICTS.items():
            if getattr(self, one) and getattr(self, other):
                problem = f"a product with `{one}` cannot also have `{other}`"
                raise SettingError(problem, remedy, at=[other])
        if self.accident and self.covers != ("death",):
            problem = "accident terms are for a product that covers death alone"
            remedy = "Put the other covers on rows and a product of their own."
            raise SettingError(problem, remedy, at=["accident"])
        is_monthly = {
            "decreasing": self.decreasing and self.decreasing.step_months == 1,
            "accident": self.accident,
            "paid_up": self.paid_up,
        }
        for name in filter(is_monthly.get, is_monthly):
            if self.timing.decrements == "yearly":
                problem = f"`{name}` works month by month, and this product has yearly decrements"
                raise SettingError(problem, "Remove `decrements` from `timing`.", at=[name])
        return self
