"""Cases of one policy at an anniversary, projected by the kernel."""

from typing import Any, Literal

import numpy as np

from pipeline.actuarial.assumptions import Decrement, ProductBasis
from pipeline.actuarial.cash_flows import BENEFITS
from pipeline.actuarial.curves import HORIZON, Curve
from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.run import Projected, Projector
from pipeline.actuarial.projection.streams import ProjectionBasis
from pipeline.actuarial.tables import RateTable
from pipeline.actuarial.terms import Annuity, DisabilityIncome, LumpSum
from pipeline.examples.case import Figures

Frequency = Literal[1, 2, 4, 12]


def _values(
    terms: Projected, rates: dict[str, list[float]], discount_rate: float, **policy: Any
) -> Figures:
    decrements = {name: Decrement(rates=tuple(listed)) for name, listed in rates.items()}
    assumed = ProductBasis.model_validate({"source": "worked example", **decrements})
    # An example may leave out the premiums of a policy that is paying them.
    assumed = assumed.model_copy(update={"lapses_without_premiums": True})
    basis = ProjectionBasis(assumed, Curve.flat(discount_rate), np.ones(HORIZON))
    no_tables: dict[str, RateTable] = {}
    (result,) = Projector(terms, None, [basis], no_tables.__getitem__).project(Book.of(1, **policy))
    values = {flow: float(each[0]) for flow, each in result.values.items()}
    return {
        "pv_premiums": values.get("premiums", 0.0),
        "pv_benefits": sum(values.get(flow, 0.0) for flow in BENEFITS),
    }


def lifetime_annuity(
    annual_payment: float,
    payments_per_year: Frequency,
    escalation: float,
    mortality: list[float],
    discount_rate: float,
) -> Figures:
    return _values(
        Annuity(kind="annuity", group="example", indexation=escalation),
        {"mortality": mortality},
        discount_rate,
        term_months=12 * len(mortality),
        sum_insured=annual_payment,
        payments_per_year=payments_per_year,
    )


def endowment_policy(
    mortality: list[float],
    lapse_rate: float,
    discount_rate: float,
    sum_insured: float,
    annual_premium: float,
    payments_per_year: Frequency,
) -> Figures:
    return _values(
        LumpSum(kind="lump_sum", group="example", matures=True),
        {"mortality": mortality, "lapses": [lapse_rate]},
        discount_rate,
        term_months=12 * len(mortality),
        sum_insured=sum_insured,
        annual_premium=annual_premium,
        payments_per_year=payments_per_year,
    )


def disability_income(
    incidence: list[float],
    lapse_rate: float,
    waiting_months: int,
    benefit_months: int,
    termination: list[float],
    discount_rate: float,
    monthly_benefit: float,
) -> Figures:
    return _values(
        DisabilityIncome(kind="disability_income", group="example"),
        {"incidence": incidence, "lapses": [lapse_rate], "termination": termination},
        discount_rate,
        term_months=12 * len(incidence),
        sum_insured=12 * monthly_benefit,
        waiting_months=waiting_months,
        benefit_months=benefit_months,
    )
