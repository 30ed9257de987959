"""A lump sum's premium waiver, by policy year."""

import numpy as np

from pipeline.actuarial.projection.products.waiver import Waiver
from pipeline.actuarial.terms import RegularPremium
from pipeline.reports.models import Grid
from pipeline.stages.reporting.policy_book.live_benefit import LiveBenefit


def add_waiver(live: LiveBenefit, sheet: Grid, charges: list[str]) -> dict[str, str]:
    """An expression for what is left of each of the sheet's `charges`."""
    benefit, years = live.benefit, list(live.years)
    terms, assumed = benefit.terms, benefit.assumed
    assert isinstance(terms, RegularPremium)
    waiver = Waiver.of(benefit.profiles, terms, assumed)
    assert waiver
    sheet.inputs("has_rider", "plain", waiver.is_covered[0, years], "Waiver in force")
    sheet.inputs("active", "factor", waiver.active[0, years], "Not on today's waiver")
    if waiver.continuance is None:
        return {name: f"{name} * active * (1 - waiver_cost_rate * has_rider)" for name in charges}
    sheet.inputs("waiver_rate", "rate", waiver.incidence[0, years], "Waiver incidence")
    for name in charges:
        waivable = np.zeros(waiver.is_covered.shape)
        waivable[0, years] = [sheet.value(name, row) for row in range(sheet.rows)]
        waivable *= waiver.is_covered
        value = waiver.claim_value(waivable)
        multiple = np.divide(value, waivable, out=np.zeros(value.shape), where=waivable != 0)
        heading = f"Years of {name.removesuffix('_payable')} that a claim waives"
        sheet.inputs(f"{name}_waived", "factor", multiple[0, years], heading)
    cost = "waiver_rate * {0}_waived if has_rider == 1 else 0"
    return {name: f"{name} * active * (1 - ({cost.format(name)}))" for name in charges}
