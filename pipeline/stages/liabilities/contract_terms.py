"""Records product and treaty terms, and says when they are not those of the opening valuation.

Terms are undated, so basis 1 is projected on today's. The effect of a change therefore goes to
profit, where a change of assumptions would have reset the margins.
"""

import json
from collections.abc import Iterator

from pipeline.office.settings import OfficeSettings
from pipeline.stages.engine.stage import Check, Outcome, Stage, Valuation
from pipeline.warehouse import handover
from pipeline.warehouse.files import Warehouse

_UNCHANGED = Check(
    "terms_are_those_of_the_opening_valuation",
    "contract_terms",
    "No product or treaty has had its terms in office.yaml changed since the opening valuation.",
    is_error=False,
)
_MOVE_NO_CASH_FLOW = {"description", "entry_ages", "premium_range", "contract_boundary"}
_COLUMNS = ("owner", "setting", "value")

Terms = dict[tuple[str, str], str]


def _terms(settings: OfficeSettings) -> Iterator[tuple[tuple[str, str], str]]:
    for block, named in (("products", settings.products), ("treaties", settings.treaties)):
        for name, terms in named.items():
            for key, value in terms.model_dump(mode="json", exclude=_MOVE_NO_CASH_FLOW).items():
                yield (f"{block}.{name}", key), json.dumps(value, sort_keys=True)


def _opening_terms(valuation: Valuation) -> Terms:
    """Empty in the first year, which opens from a position and not from a valuation."""
    path = Warehouse(valuation.office, valuation.opening_date).published
    if not path.exists():
        return {}
    with handover.opened(path, "contract_terms") as opening:
        rows = opening.rows("from contract_terms")
    return {(row["owner"], row["setting"]): row["value"] for row in rows}


def record_terms(valuation: Valuation) -> list[Outcome]:
    now, then = dict(sorted(_terms(valuation.office.settings))), _opening_terms(valuation)
    rows = [dict(zip(_COLUMNS, (*key, value), strict=True)) for key, value in now.items()]
    valuation.store.write("contract_terms", dict.fromkeys(_COLUMNS, "varchar"), rows)
    changes = [
        f"{'.'.join(key)} was {then[key]} and is {value}"
        for key, value in now.items()
        if then.get(key, value) != value
    ]
    advice = (
        f"Since {valuation.opening_date}, {'; '.join(changes)}. The effect on existing policies "
        "bypasses the margin reset and goes to profit. If only new policies have the new terms, "
        "give them a product of their own."
    )
    return [Outcome(_UNCHANGED.name, not changes, advice if changes else "")]


STAGES = (
    Stage(
        {"contract_terms": "Each product's and treaty's terms, as this valuation used them."},
        (),
        record_terms,
        checks=lambda _: (_UNCHANGED,),
    ),
)
