"""Records product and treaty terms, and says when they are not those of the opening valuation.

Basis 1 is projected on today's undated terms. The effect of a change to one therefore goes to
profit, where a change of assumptions would have reset the margins.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from pipeline.actuarial.terms.treaties import known_at
from pipeline.office.settings import OfficeSettings
from pipeline.stages.engine.stage import Check, Outcome, Stage, Valuation
from pipeline.stages.liabilities.unused_assumptions import ARE_USED, unused_assumptions
from pipeline.stages.results import published_rows
from pipeline.strict import Settings
from pipeline.warehouse.tables import Table

_UNCHANGED = Check(
    "terms_are_those_of_the_opening_valuation",
    "No product or treaty has had its terms in office.yaml changed since the opening valuation.",
)
_ANNOUNCED = Check(
    "coming_treaty_changes_say_when_they_were_announced",
    "Each change to a treaty that is due within a year says whether this valuation knows of it.",
)
_MOVE_NO_CASH_FLOW = {
    "new_business",
    "description",
    "entry_ages",
    "premium_range",
    "contract_boundary",
}
_DATED = {"premium_changes"}
"""These say for themselves what the opening valuation knew."""


@dataclass(frozen=True, order=True)
class Term:
    owner: str
    setting: str
    value: str


TERMS = Table.of(
    "contract_terms", "Each product's and treaty's terms, as this valuation used them.", Term
)


def _known(settings: OfficeSettings, day: date) -> dict[str, Settings]:
    """By owner, without the treaties, or the changes to them, that were announced after `day`."""
    treaties = known_at(settings.treaties, day)
    known: dict[str, Settings] = {f"treaties.{name}": each for name, each in treaties.items()}
    for name, terms in settings.products.items():
        named = tuple(sorted(filter(treaties.get, terms.treaties)))
        treaty = named if len(named) > 1 else next(iter(named), None)
        known[f"products.{name}"] = terms.model_copy(update={"treaty": treaty})
    return known


def _dump(terms: Settings, exclude_defaults: bool = False) -> dict[str, Any]:
    left_out = _MOVE_NO_CASH_FLOW | _DATED
    return terms.model_dump(mode="json", exclude=left_out, exclude_defaults=exclude_defaults)


def _terms(settings: OfficeSettings, day: date) -> Iterator[Term]:
    for owner, terms in _known(settings, day).items():
        for key, value in _dump(terms).items():
            yield Term(owner, key, json.dumps(value, sort_keys=True))


def _is_as_it_was(key: str, was: dict[str, Any], now: dict[str, Any], given: Any) -> bool:
    """A setting that the opening's release lacked was at its default, and so is not `given`."""
    if key not in was:
        return key not in given
    old, new = was[key], now[key]
    if isinstance(old, dict) and isinstance(new, dict) and old.keys() <= new.keys():
        return all(_is_as_it_was(each, old, new, given.get(key, {})) for each in new)
    return bool(old == new)


def _changes(valuation: Valuation) -> dict[Term, str]:
    """Each term that today's files give the opening date, with what its valuation had instead."""
    # The first year has none, as it opens from a position and not from a valuation.
    opening: dict[str, dict[str, Any]] = defaultdict(dict)
    for row in published_rows(valuation.office, valuation.opening_date, TERMS.name):
        opening[row["owner"]][row["setting"]] = json.loads(row["value"])
    changes = {}
    for owner, terms in _known(valuation.office.settings, valuation.opening_date).items():
        was, now, given = opening.get(owner, {}), _dump(terms), _dump(terms, exclude_defaults=True)
        for key in now if was else ():
            # Regrouping carries the margins across.
            if key != "group" and not _is_as_it_was(key, was, now, given):
                old, new = (json.dumps(each.get(key), sort_keys=True) for each in (was, now))
                changes[Term(owner, key, new)] = old if key in was else "not set"
    return dict(sorted(changes.items()))


def groups_with_changed_terms(valuation: Valuation) -> set[str]:
    """Of their products or treaties."""
    owners = {term.owner for term in _changes(valuation)}
    return {
        product.group
        for name, product in valuation.office.settings.products.items()
        if owners & {f"products.{name}", *(f"treaties.{each}" for each in product.treaties)}
    }


def record_terms(valuation: Valuation) -> list[Outcome]:
    valuation.write(TERMS, sorted(_terms(valuation.office.settings, valuation.date)))
    changes = [
        f"{term.owner}.{term.setting} was {was} and is {term.value}"
        for term, was in _changes(valuation).items()
    ]
    advice = (
        f"Since {valuation.opening_date}, {'; '.join(changes)}. The effect on existing policies "
        "bypasses the margin reset and goes to profit. If only new policies have the new terms, "
        "give them a product of their own. Give a treaty's change its date, and the later day "
        "on which it was announced if it is back-dated."
    )
    return [
        _UNCHANGED.finding(advice if changes else ""),
        _ANNOUNCED.finding(*_unknown(valuation)),
        unused_assumptions(valuation),
    ]


def _unknown(valuation: Valuation) -> Iterator[str]:
    for name, treaty in valuation.office.settings.treaties.items():
        for event in treaty.events:
            if event.announced is None and 0 < (event.start - valuation.date).days <= 366:
                yield f"{name}'s change from {event.start} is left out: give its `announced` date"


STAGE = Stage([TERMS], (), record_terms, checks=lambda _: (_UNCHANGED, _ANNOUNCED, ARE_USED))
