"""Claims reserves: IBNR, claims reported but not admitted, and claims in payment."""

from dataclasses import replace

from pipeline.office.folder import Office
from pipeline.stages.claims import checks, regrouped_premiums, reserves, triangles
from pipeline.stages.engine.stage import Outcome, Stage, Valuation, sql_stage


def _has_claims(office: Office) -> bool:
    return office.declares("claims")


_TRIANGLE = "claims/triangle_rows"
STAGES = (
    Stage([triangles.BASES, triangles.PERIODS], (), triangles.record_bases, _has_claims),
    sql_stage("claims/claim_costs", _has_claims),
    sql_stage("claims/claims_triangles", _has_claims, checks.OF_TRIANGLES),
    Stage([triangles.FACTORS], (_TRIANGLE,), triangles.select_development_factors, _has_claims),
    Stage(
        [reserves.CLAIM_VALUES, reserves.BY_ORIGIN, reserves.TOTALS, reserves.PAYMENTS],
        (
            *("claims/pending_claims", "claims/claims_in_payment", "claims/reported_claims"),
            *("claims/premium_in_force", "earned_premiums", _TRIANGLE, reserves.BY_INCIDENCE),
            "development_factors",  # Selected again, as Mack's error needs more than this holds.
        ),
        reserves.value_reserves,
        _has_claims,
        lambda _: (regrouped_premiums.RESTATED,),
    ),
    sql_stage("claims/empty_origins", _has_claims),
    replace(
        sql_stage("claims/claims_reserves", _has_claims, checks.OF_RESERVES),
        sources=("claims/claims_reserves", *checks.SOURCES),
    ),
)


def value_claims_reserves(valuation: Valuation) -> list[Outcome]:
    """Every stage in turn, as at take-on, which has no run of its own."""
    return [outcome for stage in STAGES for outcome in stage.run(valuation) or ()]
