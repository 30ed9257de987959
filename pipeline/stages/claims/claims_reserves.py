"""The claims reserves stage: IBNR, RBNA and claims in course of payment."""

from pipeline.office.folder import Office
from pipeline.stages.claims.ibnr import value_ibnr
from pipeline.stages.claims.open_claims import value_open_claims
from pipeline.stages.claims.reserve_cash_flows import RESERVE_CASH_FLOWS
from pipeline.stages.engine.stage import Check, Outcome, Stage, Valuation
from pipeline.warehouse.store import Store

_TRIANGLES_TIE = Check(
    "triangles_hold_every_claim",
    "claims_triangles",
    "Each triangle counts all the extract's claims incurred since its first origin.",
)
_IBNR_IS_NOT_NEGATIVE = Check(
    "ibnr_is_not_negative",
    "ibnr_by_origin",
    "No origin's ultimate is below the claims that it has already reported.",
    is_error=False,
)
_ORIGINS_HAVE_CLAIMS = Check(
    "chain_ladder_origins_have_claims",
    "ibnr_by_origin",
    "No undeveloped origin is on the chain ladder with no claims yet, which gives it nil IBNR.",
    is_error=False,
)
MISSED_SHARE = 0.05
"""Empty origins matter once they should hold this much of a group's unreported claims."""
_CLAIMS_ARE_CEDED = Check(
    "quota_share_claims_are_ceded",
    "claims_reserves",
    "Each open claim on a product with a quota share treaty has a ceded_share.",
    is_error=False,
)
_RISK_HAS_IBNR = Check(
    "late_reported_claims_have_ibnr",
    "claims_reserves",
    "Each group of group risk or disability income, whose claims come late, has an IBNR basis.",
    is_error=False,
)


def value_claims_reserves(valuation: Valuation) -> list[Outcome]:
    store = valuation.store
    bases = [
        {"product_group": name, **assumed.model_dump(include={"source", "admission_rate"})}
        for name, group in sorted(valuation.office.basis(valuation.date).product_groups.items())
        if (assumed := group.claims_reserves)
    ]
    columns = {"product_group": "varchar", "source": "varchar", "admission_rate": "double"}
    store.write("reserve_bases", columns, bases)
    store.build("claims/claim_costs")
    store.write("reserve_cash_flows", RESERVE_CASH_FLOWS, [])
    value_open_claims(valuation)
    value_ibnr(valuation)
    store.build("claims/claims_reserves")
    store.build("claims/empty_origins")
    return [outcome(store) for outcome in _CHECKS.values()]


def _triangles_tie(store: Store) -> Outcome:
    counts = store.rows("""
        with triangles as (
            select product_group, min(origin_start) as first_day, sum(claims) as held
            from claims_triangles group by product_group
        )
        select product_group, held, count(*) as delivered
        from claims join products using (product) join triangles using (product_group)
        where incidence_date >= first_day
        group by product_group, held having held <> count(*) order by product_group
    """)
    misses = [f"{row['product_group']} holds {row['held']} of {row['delivered']}" for row in counts]
    remedy = "; look for claims reported before their incidence or after the valuation date"
    return Outcome(_TRIANGLES_TIE.name, not misses, ", ".join(misses) + remedy * bool(misses))


def _ibnr_is_not_negative(store: Store) -> Outcome:
    origins = store.rows(
        "select product_group, origin_end, ibnr from ibnr_by_origin where ibnr < -0.005"
        " order by product_group, origin_end"
    )
    summary = "; ".join(
        f"{row['product_group']} to {row['origin_end']}: {row['ibnr']:,.2f}" for row in origins
    )
    return Outcome(_IBNR_IS_NOT_NEGATIVE.name, not origins, summary)


def _origins_have_claims(store: Store) -> Outcome:
    groups = store.rows(
        """
        select product_group, count(*) as origins,
            list(origin_end order by missed_share desc, origin_end desc)[:3] as largest
        from empty_origins group by product_group
        having sum(missed_share order by origin_end) >= ? order by product_group
        """,
        MISSED_SHARE,
    )
    found = [
        f"{row['product_group']} has no claims, and so nil IBNR, for the origin to "
        + ", ".join(map(str, row["largest"]))
        + f" and {row['origins'] - 3} more" * (row["origins"] > 3)
        for row in groups
    ]
    remedy = (
        ". In the basis, put the latest origins on bornhuetter_ferguson under ibnr.recent, or use "
        "a coarser grain"
    )
    return Outcome(_ORIGINS_HAVE_CLAIMS.name, not found, "; ".join(found) + remedy * bool(found))


def _claims_are_ceded(store: Store) -> Outcome:
    """A blank share reads as nil, which would drop the reinsurer's part of the reserves."""
    products = store.rows("""
        select product, count(*) as claims
        from claims join products using (product) join treaties using (treaty)
        where treaties.kind = 'quota_share' and treaties.share > 0
            and status in ('pending', 'in_payment') and ceded_share = 0
        group by product order by product
    """)
    summary = "; ".join(f"{row['product']} has {row['claims']} with none" for row in products)
    return Outcome(_CLAIMS_ARE_CEDED.name, not products, summary)


def _risk_has_ibnr(store: Store) -> Outcome:
    groups = store.value("""
        select string_agg(distinct product_group, ', ' order by product_group)
        from claims join products using (product) anti join ibnr_totals using (product_group)
        where kind in ('group_risk', 'disability_income')
    """)
    return Outcome(_RISK_HAS_IBNR.name, not groups, f"No IBNR is held for {groups}" * bool(groups))


_CHECKS = {
    _TRIANGLES_TIE: _triangles_tie,
    _IBNR_IS_NOT_NEGATIVE: _ibnr_is_not_negative,
    _ORIGINS_HAVE_CLAIMS: _origins_have_claims,
    _CLAIMS_ARE_CEDED: _claims_are_ceded,
    _RISK_HAS_IBNR: _risk_has_ibnr,
}


def _has_claims(office: Office) -> bool:
    return office.declares("claims")


STAGES = (
    Stage(
        {
            "claims_reserves": "IBNR, RBNA and claims in course of payment, by group and side.",
            "reserve_bases": "Each product group's reserving source and admission rate.",
            "claim_costs": "What each reported claim is expected to cost.",
            "origin_periods": "The periods of each product group's triangle.",
            "claims_triangles": "Reported claims by product group, origin and lag.",
            "development_factors": "Averaged and selected factors by product group and lag.",
            "ibnr_by_origin": "Undiscounted IBNR and Mack's standard error, by origin.",
            "ibnr_totals": "Each group's IBNR, its standard error and its discounted value.",
            "empty_origins": "Chain ladder origins with no claims yet, and what they miss.",
            "open_claim_values": "The reserve for each pending claim and claim in payment.",
            "reserve_cash_flows": "The undiscounted payments behind each reserve, by month.",
        },
        ("claims", "earned_premiums", "policies", "product_groups", "products", "treaties"),
        value_claims_reserves,
        _has_claims,
        lambda _: _CHECKS,
    ),
)
