"""Tests of the stressed projections, which are too dear to make twice.

Their assumptions are checked exactly. Their values are held only to what a 1% change can do.
"""

from collections.abc import Iterator
from typing import Any

from pipeline.assurance.figures import CENTS, Figure
from pipeline.assurance.risk.exposures import OUTGO, STEP, AtRisk, keyed
from pipeline.assurance.vectors import CLAIMS

_RUNNING = ("maintenance_per_policy", "maintenance_premium_rate", "maintenance_balance_rate")
_MULTIPLIES = {
    "mortality": ("mortality",),
    "morbidity": ("tpd", "trauma", "incidence", "waiver_cost_rate"),
    "terminations": ("termination",),
    "lapses": ("lapses",),
    "renewal_commission": ("renewal_commission",),
    "expenses": (*_RUNNING, "maintenance_sum_insured_rate", "claim_rate"),
}
_MOST_MOVED = 0.1
"""Of the value of all a product's flows, by a 1% step. Rates near 1 come closest to it."""
_OFF_PROPORTION = 0.3
"""A year's claims rise in proportion to their rates, within this for rates of up to a half."""


def stress_figures(group: AtRisk, risk: Any) -> Iterator[Figure]:
    overlays = {"claims": {"mortality": 1 + STEP, "morbidity": 1 + STEP}}
    if risk.quantile.lapse_variation:
        overlays["lapses"] = {"lapses": 1 + STEP}
    if risk.quantile.termination_variation:
        overlays["terminations"] = {"terminations": 1 + STEP}
    steps = [*overlays]
    if risk.risk_adjustment.method == "cost_of_capital":
        overlays["capital"] = vars(group.setting("stress", risk.cost_of_capital.stress))
    for product in () if group.is_supplied else group.in_force:
        wrong = [
            f"{assumption} under the {stress} stress"
            for stress, overlay in overlays.items()
            for assumption in _wrongly_stressed(group, product, stress, overlay)
        ]
        words = f"{product}: assumptions wrongly stressed" + "".join(f", {each}" for each in wrong)
        yield Figure(group.name, words, 0, len(wrong))
        yield from _limits(group, product, steps)


def _wrongly_stressed(group: AtRisk, product: str, stress: str, overlay: Any) -> Iterator[str]:
    assumed = group.books.basis().products[product]
    due = {name: overlay.get(key, 1.0) for key, names in _MULTIPLIES.items() for name in names}
    if group.products[product].kind == "annuity" and overlay.get("annuitant_mortality") is not None:
        due["mortality"] = overlay["annuitant_mortality"]
    due["loss_ratio"] = due["incidence" if assumed.termination else "mortality"]
    due |= {"initial_commission": 1.0, "acquisition_per_policy": 1.0}
    due["acquisition_sum_insured_rate"] = 1.0
    levels = vars(assumed) | vars(assumed.expenses)
    levels |= {f"{name}_commission": rate for name, rate in vars(assumed.commission).items()}
    levels["waiver_cost_rate"] = assumed.waiver and assumed.waiver.cost_rate
    used = keyed(group.books, "stressed_multiples", "product", "stress", "assumption")
    for name, multiple in due.items():
        if getattr(levels[name], "scale", levels[name]):
            row = used.get((product, stress, name))
            if row is None or abs(row.multiple - multiple) > 1e-9:
                yield name


def _limits(group: AtRisk, product: str, steps: list[str]) -> Iterator[Figure]:
    terms = group.products[product]
    flows = group.run_off(product, dict.fromkeys(OUTGO["net"], 1.0))[0]
    expected = group.run_off(product, OUTGO["net"])[0]
    for stress in steps:
        words = f"{product}: net liability, and within limits of it under the {stress} step"
        stressed = group.stressed(product, stress).net
        yield Figure(group.name, words, expected, stressed, CENTS + _MOST_MOVED * abs(flows))
    is_yearly = terms.contract_boundary == "anniversary" and not terms.future_business
    if terms.kind == "group_risk" or (is_yearly and terms.kind == "lump_sum"):
        claims = group.run_off(product, CLAIMS)[0]
        rise = group.stressed(product, "claims").claims - claims
        is_exact = (
            terms.kind == "group_risk" and not group.books.basis().products[product].mortality
        )
        leeway = 0.0 if is_exact else _OFF_PROPORTION * STEP * claims
        words = f"{product}: rise in claims under the claims step"
        yield Figure(group.name, words, STEP * claims, rise, CENTS + leeway)
