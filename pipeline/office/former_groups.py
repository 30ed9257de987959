"""How products were grouped before, and what the names of that time mean today.

A basis that a closed valuation used may not be edited, so it goes on naming the groups of its day.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from pipeline.actuarial.terms import GroupRisk
from pipeline.office.basis import Basis, GroupBasis
from pipeline.office.settings import OfficeSettings
from pipeline.office.yaml_files import settings_error

Grouping = Mapping[str, str]
"""Each product's group."""
FormerGroups = Mapping[date, Grouping]
"""The grouping at each year end that was followed by a change."""
T = TypeVar("T")


@dataclass(frozen=True)
class Change:
    year_end: date
    before: Grouping
    after: Grouping

    @property
    def moves(self) -> set[tuple[str, str]]:
        """The group before and after, of the products that are in both."""
        return {(old, self.after[name]) for name, old in self.before.items() if name in self.after}

    @property
    def is_regrouping(self) -> bool:
        return any(old != new for old, new in self.moves)

    @property
    def renames(self) -> dict[str, str]:
        """The new name of each group whose products are still together, and alone."""
        moves = self.moves
        olds, news = (Counter(move[place] for move in moves) for place in (0, 1))
        return {old: new for old, new in moves if old != new and olds[old] == news[new] == 1}

    def successor(self, group: str) -> str | None:
        """Itself while it keeps a product, or else where they all went. None if they parted."""
        reached = {new for old, new in self.moves if old == group}
        if group in reached or not reached:
            return group
        return reached.pop() if len(reached) == 1 else None

    def is_old_name(self, group: str, dated: date) -> bool:
        """A file of the year of the change may use either name, and today's come first."""
        is_gone = group not in self.after.values()
        return group in self.before.values() and (dated <= self.year_end or is_gone)


def grouping_of(settings: OfficeSettings) -> Grouping:
    return {name: terms.group for name, terms in settings.products.items()}


def changes_since(dated: date, former: FormerGroups, settings: OfficeSettings) -> Iterator[Change]:
    """Those made in the financial year of `dated`, or later. The oldest is first."""
    year_ends = sorted(former)
    later = [*(former[day] for day in year_ends[1:]), grouping_of(settings)]
    for year_end, after in zip(year_ends, later, strict=False):
        if year_end >= settings.opening_date(dated):
            yield Change(year_end, former[year_end], after)


def name_today(group: str, dated: date, former: FormerGroups, settings: OfficeSettings) -> str:
    """Of a group in the valuation at `dated`. One whose products all parted keeps its old name."""
    for change in changes_since(dated, former, settings):
        if change.is_old_name(group, dated):
            group = change.successor(group) or group
    return group


def earlier_names(group: str, former: FormerGroups, settings: OfficeSettings) -> list[str]:
    """Today's name, and those that it was renamed from. The first that it had is last."""
    names = [group]
    for change in reversed([*changes_since(settings.take_on_date, former, settings)]):
        was = {new: old for old, new in change.renames.items()}
        if names[-1] in was:
            names.append(was[names[-1]])
    return names


@dataclass(frozen=True)
class OldNames:
    """Lets a settings file go on calling a renamed group by a name that no group now has."""

    today: Mapping[str, str]

    @classmethod
    def of(cls, former: FormerGroups, settings: OfficeSettings) -> "OldNames":
        groups = settings.product_groups if former else {}
        names = ((old, new) for new in groups for old in earlier_names(new, former, settings))
        return cls({old: new for old, new in names if old not in groups})

    def in_list(self, names: Iterable[str]) -> tuple[str, ...]:
        return tuple(self.today.get(name, name) for name in names)

    def in_keys(self, entries: Mapping[str, T]) -> dict[str, T]:
        """One that is there under both names keeps the old, and so is refused."""
        new = {old: name for old, name in self.today.items() if name not in entries}
        return {new.get(name, name): each for name, each in entries.items()}


@dataclass(frozen=True)
class BasisFile:
    path: Path
    dated: date
    basis: Basis

    def on_todays_groups(self, day: date, former: FormerGroups, settings: OfficeSettings) -> Basis:
        """For use at `day`. A group that goes on keeps its assumptions, and a new one inherits."""
        entries = dict(self.basis.product_groups)
        for change in changes_since(self.dated, former, settings):
            entries = self._carried(entries, change, day)
            for group in {name for move in change.moves if len({*move}) > 1 for name in move}:
                if group in entries and _shares_no_profit(settings, group):
                    entries[group] = entries[group].model_copy(update={"guarantees": None})
        return self.basis.model_copy(update={"product_groups": entries}) if former else self.basis

    def _carried(
        self, entries: dict[str, GroupBasis], change: Change, day: date
    ) -> dict[str, GroupBasis]:
        old = {name: each for name, each in entries.items() if change.is_old_name(name, self.dated)}
        carried = {
            name: each
            for name, each in entries.items()
            if name not in old or change.successor(name) == name
        }
        for group in sorted({new for _, new in change.moves} - carried.keys()):
            sources = sorted(was for was, new in change.moves if new == group)
            # In a file of the year of the change, a group that goes on still hands its own down.
            given = {
                name: entries[name]
                for name in sources
                if name in old or (name in entries and change.successor(name) == name)
            }
            if given and group not in sources:
                inherited = {name: given.get(name, GroupBasis()) for name in sources}
                carried[group] = self._common(group, inherited, change.year_end, day)
        return carried

    def _common(
        self, group: str, sources: Mapping[str, GroupBasis], year_end: date, day: date
    ) -> GroupBasis:
        first, *others = sources.values()
        for setting, value in first:
            if all(_figures(value) == _figures(getattr(each, setting)) for each in others):
                continue
            if setting == "claims_reserves" and day <= year_end:
                continue  # The opening reserves are brought forward, and not estimated again.
            problem = f"{group} is made of {' and '.join(sources)}, whose {setting} differ"
            remedy = "Merge them under the name of the group whose assumptions are to apply."
            if setting == "claims_reserves":
                remedy = f"Give {group} its own, in a basis dated after {year_end}."
            raise settings_error(self.path, ["product_groups"], problem, remedy)
        return first


def _shares_no_profit(settings: OfficeSettings, group: str) -> bool:
    """Schemes that have parted from those with a profit share have no guarantee to value."""
    products = settings.products_of(group).values()
    return bool(products) and all(isinstance(t, GroupRisk) and not t.profit_share for t in products)


def _figures(assumed: Any) -> object:
    return assumed and assumed.model_dump(exclude={"source"})
