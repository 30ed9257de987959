"""Says which measures ran, and which groups they leave out."""

from collections.abc import Iterator

from pipeline.stages.risk.study import Study
from pipeline.stages.risk.subject import CANNOT_BE_STRESSED

_COLUMNS = dict.fromkeys(("measure", "product_group", "status", "note"), "varchar")
_WHEN_SUPPLIED = {
    "sensitivities": ("partial", "Only interest and IBNR overlays are valued."),
    "cost_of_capital": ("left_out", "It has no margin, and is not in the totals."),
    "quantile": ("left_out", "It has no margin, and is not in the totals."),
    "risk_adjustment": ("partial", "Its remaining coverage takes the stated rate."),
    "market_value": ("partial", "Its margin against ruin is on the whole value of its claims."),
    "embedded_value": ("partial", "No cost of capital is deducted for it."),
}


def write_measures(study: Study) -> None:
    rows = [
        dict(zip(_COLUMNS, (measure, *row), strict=True))
        for measure in _WHEN_SUPPLIED
        for row in _standing(study, measure)
    ]
    study.valuation.store.write("risk_measures", _COLUMNS, rows)


def _standing(study: Study, measure: str) -> Iterator[tuple[str | None, str, str | None]]:
    if (settings := getattr(study.risk, measure)) is None:
        yield None, "not_set", f"risk.yaml has no {measure}."
        return
    if measure != "risk_adjustment" and not study.is_due(measure):
        note = f"It runs only at {settings.runs.replace('_', ' ')}."
        yield None, "not_due", "risk.yaml turns it off." if settings.runs == "never" else note
        return
    if measure == "embedded_value" and not study.valuation.office.declares("ledger"):
        yield None, "partial", "Without a ledger there are no net assets, and so no total."
    else:
        yield None, "run", None
    for subject in study.subjects:
        if subject.is_supplied:
            status, note = _WHEN_SUPPLIED[measure]
            yield subject.name, status, f"{CANNOT_BE_STRESSED} {note}"
        elif measure in ("quantile", "risk_adjustment"):
            for product in study.exposures[subject.name].without_sizes:
                note = f"{product} has no past claims to size, so its volatility is not measured."
                yield subject.name, "partial", note
