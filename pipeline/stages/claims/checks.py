"""The checks of the triangles and the reserves. Each function describes what it finds wrong."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial

from pipeline.stages.engine.stage import Check, Outcome
from pipeline.warehouse.store import Store

MISSED_SHARE = 0.05
"""Empty origins matter once they should hold this much of a group's unreported claims."""


def triangles_hold_every_claim(store: Store) -> str:
    counts = store.frame("claims_triangles").groupby("product_group")["claims"].sum()
    misses = []
    for group, placed in counts.items():
        delivered = sum(row["claims"] for row in store.rows("claims/reported_claims", group))
        if placed != delivered:
            misses.append(f"{group} holds {placed} of {delivered}")
    remedy = "; look for claims reported before their incidence or after the valuation date"
    return ", ".join(misses) + remedy if misses else ""


def ibnr_is_not_negative(store: Store) -> str:
    below = [row for row in store.rows("ibnr_by_origin") if row["ibnr"] < -0.005]
    return "; ".join("{product_group} to {origin_end}: {ibnr:,.2f}".format(**row) for row in below)


def chain_ladder_origins_have_claims(store: Store) -> str:
    missed = defaultdict(list)
    for row in store.rows("empty_origins"):
        missed[row["product_group"]].append((row["missed_share"], row["origin_end"]))
    found = "; ".join(
        f"{group} has no claims, and so nil IBNR, for the origin to "
        + ", ".join(str(end) for _, end in sorted(origins, reverse=True)[:3])
        + f" and {len(origins) - 3} more" * (len(origins) > 3)
        for group, origins in missed.items()
        if sum(share for share, _ in origins) >= MISSED_SHARE
    )
    remedy = (
        ". In the basis, put the latest origins on bornhuetter_ferguson under ibnr.recent, or use "
        "a coarser grain"
    )
    return found and found + remedy


def quota_share_claims_are_ceded(store: Store) -> str:
    products = store.rows("claims/unceded_claims")
    return "; ".join(f"{row['product']} has {row['claims']} with none" for row in products)


def ceded_claims_were_covered(store: Store) -> str:
    found = "{product} has {claims} incurred outside its treaties' dates, such as {first_claim}"
    return "; ".join(found.format(**row) for row in store.rows("claims/uncovered_claims"))


def admission_rates_are_used(store: Store) -> str:
    found = "{product_group}'s are all at 100% in the extract, against {admission_rate:.0%}"
    return "; ".join(found.format(**row) for row in store.rows("claims/certain_pending_claims"))


def late_reported_claims_have_ibnr(store: Store) -> str:
    groups = store.value("claims/without_ibnr")
    return f"No IBNR is held for {groups}" if groups else ""


def _test(find: Callable[[Store], str], store: Store) -> Outcome:
    found = find(store)
    return Outcome(find.__name__, not found, found)


_TIE = Check(
    "triangles_hold_every_claim",
    "Each triangle counts all the extract's claims incurred since its first origin.",
    is_error=True,
)
_WARNINGS = {
    ibnr_is_not_negative: "No origin's ultimate is below the claims that it has already reported.",
    chain_ladder_origins_have_claims: "No undeveloped origin is on the chain ladder with no "
    "claims yet, which gives it nil IBNR.",
    quota_share_claims_are_ceded: "Each open claim on a product with a quota share treaty has a "
    "ceded_share.",
    ceded_claims_were_covered: "No claim with a ceded_share was incurred before its product's "
    "treaty started, or after it was recaptured.",
    admission_rates_are_used: "The extract does not make every pending claim certain, if the "
    "basis says that fewer are admitted.",
    late_reported_claims_have_ibnr: "Each group of group risk or disability income, whose claims "
    "come late, has an IBNR basis.",
}
OF_TRIANGLES = {_TIE: partial(_test, triangles_hold_every_claim)}
OF_RESERVES = {Check(find.__name__, rule): partial(_test, find) for find, rule in _WARNINGS.items()}
SOURCES = (
    *("ibnr_by_origin", "empty_origins", "claims/unceded_claims", "claims/without_ibnr"),
    *("claims/certain_pending_claims", "claims/uncovered_claims"),
)
