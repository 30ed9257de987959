"""Records product and treaty terms, and says when they are not those of the opening valuation.

Basis 1 is projected on today's undated terms. The effect of a change to one therefore goes to
profit, where a change of assumptions would have reset the margins.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass

from pipeline.office.settings import OfficeSettings
from pipeline.stages.engine.stage import Check, Outcome, Stage, Valuation
from pipeline.stages.results import published_rows
from pipeline.warehouse.tables import Table

_UNCHANGED = Check(
    "terms_are_those_of_the_opening_valuation",
    "No product or treaty has had its terms in office.yaml changed since the opening valuation.",
)
_MOVE_NO_CASH_FLOW = {"description", "entry_ages", "premium_range", "contract_boundary"}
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


def _terms(settings: OfficeSettings) -> Iterator[Term]:
    for block, named in (("products", settings.products), ("treaties", settings.treaties)):
        for name, terms in named.items():
            for key, value in terms.model_dump(
                mode="json", exclude=_MOVE_NO_CASH_FLOW | _DATED
            ).items():
                yield Term(f"{block}.{name}", key, json.dumps(value, sort_keys=True))


def _changes(valuation: Valuation) -> dict[Term, str]:
    """Each term that has changed, with its value at the opening."""
    # The first year has none, as it opens from a position and not from a valuation.
    earlier = published_rows(valuation.office, valuation.opening_date, TERMS.name)
    opening = {(row["owner"], row["setting"]): row["value"] for row in earlier}
    return {
        term: was
        for term in sorted(_terms(valuation.office.settings))
        if (was := opening.get((term.owner, term.setting), term.value)) != term.value
    }


def groups_with_changed_terms(valuation: Valuation) -> set[str]:
    """Of their products or treaties. A product that has moved changes the group that it left."""
    changes = _changes(valuation)
    owners = {term.owner for term in changes}
    left = {json.loads(was) for term, was in changes.items() if term.setting == "group"}
    return left | {
        product.group
        for name, product in valuation.office.settings.products.items()
        if owners & {f"products.{name}", f"treaties.{product.treaty}"}
    }


def record_terms(valuation: Valuation) -> list[Outcome]:
    valuation.write(TERMS, sorted(_terms(valuation.office.settings)))
    changes = [
        f"{term.owner}.{term.setting} was {was} and is {term.value}"
        for term, was in _changes(valuation).items()
    ]
    advice = (
        f"Since {valuation.opening_date}, {'; '.join(changes)}. The effect on existing policies "
        "bypasses the margin reset and goes to profit. If only new policies have the new terms, "
        "give them a product of their own."
    )
    return [_UNCHANGED.finding(advice if changes else "")]


STAGE = Stage([TERMS], (), record_terms, checks=lambda _: (_UNCHANGED,))
