"""Reinsurance treaties, and the dates on which they start, change and end."""

from collections.abc import Mapping
from datetime import date
from itertools import combinations, pairwise
from typing import Annotated, Literal, NamedTuple, Self, TypeVar

from pydantic import Field, model_validator

from pipeline.strict import Amount, Multiple, Number, SettingError, Settings, Share


class TreatyEvent(Settings):
    """Something that happens to a treaty."""

    start: date = Field(alias="from")
    """The first day on which it has effect."""
    announced: date | None = None
    """When it became known, if not on that day. A valuation at an earlier date ignores it."""

    @property
    def known_from(self) -> date:
        return self.announced or self.start


class TreatyStart(TreatyEvent):
    """The start of a treaty's cover."""

    takes: Literal["new_business", "in_force"]
    """Only the policies that commence from that day, or those then in force as well."""


class Recapture(TreatyEvent):
    """The end of a treaty's cover. Claims incurred before that day are still recovered."""

    payment: Annotated[Number, Field(ge=-50, le=50)] = 0.0
    """What the office pays, as a multiple of the yearly reinsurance premium then in force. It is
    negative if the reinsurer pays."""


class TreatyChange(TreatyEvent):
    """New rates or commission, on all the treaty's premiums that fall due from that day."""

    premium_rates: str | None = None
    """A new table. Like the next three, it stays as it was if it is left out."""
    premium_scale: Multiple | None = None
    """The new multiple, in place of the old."""
    initial_commission: Multiple | None = None
    """The new rate for the first policy year."""
    renewal_commission: Share | None = None
    """The new rate for later years."""

    @property
    def new_terms(self) -> dict[str, object]:
        return self.model_dump(exclude={"start", "announced"}, exclude_none=True)

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.new_terms:
            remedy = "Give new premium_rates, a premium_scale or a rate of commission."
            raise SettingError("it changes nothing", remedy)
        return self


class Days(NamedTuple):
    """From `first`, up to but not including `stop`."""

    first: date = date.min
    stop: date = date.max

    def meet(self, other: "Days") -> bool:
        return max(self.first, other.first) < min(self.stop, other.stop)


_Event = TypeVar("_Event", bound=TreatyEvent)


class Treaty(Settings):
    """A reinsurance treaty. Without `premium_rates` it is on original terms."""

    kind: Literal["quota_share", "surplus"]
    """Whether it cedes a share of every benefit, or of the cover above a retention."""
    share: Share = 1.0
    """The part ceded: of each benefit (quota share), or of the cover above the retention."""
    retention: Amount | None = None
    """Dollars kept per life, across all the benefits under a surplus treaty."""
    premium_rates: str | None = None
    """A table of yearly premium per dollar ceded. Without it, the treaty is on original terms."""
    takes_loading: bool = True
    """Whether a policy's loading is added to `premium_rates`."""
    premium_scale: Multiple = 1.0
    """A multiple of the reinsurance premium, whether from `premium_rates` or original terms."""
    initial_commission: Multiple = 0.0
    """The reinsurer's commission in the first policy year, as a proportion of its premium."""
    renewal_commission: Share = 0.0
    """The reinsurer's commission in later years, as a proportion of its premium."""
    starts: TreatyStart | None = None
    """When its cover starts. Without it, the treaty has always been in force."""
    closes: TreatyEvent | None = None
    """When it closes to new business. Policies that commence from then are not ceded to it."""
    recaptured: Recapture | None = None
    """When the office takes back all the business."""
    changes: tuple[TreatyChange, ...] = ()
    """Changes to its rates and commission, in order of date."""

    @model_validator(mode="after")
    def _retention_goes_with_surplus(self) -> Self:
        if (self.kind == "surplus") != (self.retention is not None):
            problem = "a surplus treaty needs a retention, and a quota share has none"
            remedy = "Add or remove `retention`, or change the `kind`."
            raise SettingError(problem, remedy, at=["retention"])
        return self

    @model_validator(mode="after")
    def _dates_are_in_order(self) -> Self:
        first, stop = self.cover
        if first >= stop:
            problem = "the treaty is recaptured before it has given any cover"
            raise SettingError(problem, f"Give a day after {first}.", at=["recaptured", "from"])
        if self.commencements.first >= self.commencements.stop:
            problem = "the treaty closes before it has taken any business"
            raise SettingError(problem, f"Give a day after {first}.", at=["closes", "from"])
        for place, change in enumerate(self.changes):
            if not first < change.start < stop:
                problem = "the change is not between the treaty's start and its recapture"
                remedy = "Correct the day. The terms at the start belong to the treaty itself."
                raise SettingError(problem, remedy, at=["changes", place, "from"])
        for place, (earlier, later) in enumerate(pairwise(self.changes), start=1):
            if later.start < earlier.start:
                problem = "the changes are not in order of date"
                raise SettingError(problem, "List the earliest first.", ["changes", place, "from"])
        return self

    @property
    def events(self) -> list[TreatyEvent]:
        return [each for each in (self.starts, self.closes, self.recaptured, *self.changes) if each]

    @property
    def tables(self) -> list[str]:
        named = (self.premium_rates, *(change.premium_rates for change in self.changes))
        return [name for name in named if name]

    @property
    def cover(self) -> Days:
        """The days on which a claim must be incurred."""
        return Days(
            self.starts.start if self.starts else date.min,
            self.recaptured.start if self.recaptured else date.max,
        )

    @property
    def commencements(self) -> Days:
        """The days on which a policy must have commenced."""
        is_for_new_business = self.starts and self.starts.takes == "new_business"
        return Days(
            self.cover.first if is_for_new_business else date.min,
            min(self.closes.start if self.closes else date.max, self.cover.stop),
        )

    def known_at(self, day: date) -> Self | None:
        """Without what was announced after `day`. None if its start was."""

        def known(event: _Event | None) -> _Event | None:
            return event if event and event.known_from <= day else None

        if self.starts and not known(self.starts):
            return None
        ends = {"closes": known(self.closes), "recaptured": known(self.recaptured)}
        return self.model_copy(update={**ends, "changes": tuple(filter(known, self.changes))})

    def priced_before(self, day: date) -> Self:
        """With the rates and commission that hold on the eve of `day`."""
        earlier = (change for change in self.changes if change.start < day)
        terms = {name: value for change in earlier for name, value in change.new_terms.items()}
        return self.model_copy(update={**terms, "changes": ()})


def known_at(treaties: Mapping[str, Treaty], day: date) -> dict[str, Treaty]:
    found = {name: treaty.known_at(day) for name, treaty in treaties.items()}
    return {name: treaty for name, treaty in found.items() if treaty}


def overlap(treaties: Mapping[str, Treaty]) -> tuple[str, str, date | None] | None:
    """Two that would both cover a policy on some day. If they do so only until something is
    announced, the last is the day from which a valuation would see it."""
    announcements = {event.known_from for each in treaties.values() for event in each.events}
    for day in (None, *sorted(announcements)):
        known = known_at(treaties, day or date.max)
        for (first, one), (second, other) in combinations(known.items(), 2):
            if one.commencements.meet(other.commencements) and one.cover.meet(other.cover):
                return first, second, day
    return None
