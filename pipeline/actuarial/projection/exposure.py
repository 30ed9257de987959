"""The year to date, policy by policy: as it was expected, and as the actual exits changed it.

`analysis/variances.py` defines each cause's gap. The policies in force are the expected ones plus
the gaps, so every later cash flow, and the closing value, divides exactly among the causes.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import ceil

import numpy as np

from pipeline.actuarial.projection import first_year
from pipeline.actuarial.projection.balances import as_schedules
from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.income import follow_first_claims
from pipeline.actuarial.projection.kernel import ON_CLAIM, Policies, Rates
from pipeline.actuarial.projection.packing import Layout, pack, pack_claims
from pipeline.actuarial.projection.profiles import Profiles
from pipeline.actuarial.projection.run import Projector, months_needed
from pipeline.actuarial.projection.streams import Flow, Leg
from pipeline.actuarial.tables import Floats, Ints

CAUSES = ("lapses", "mortality", "morbidity")
PATHS = ("expected", *CAUSES, "due_morbidity")
"""What was expected; what each cause changed; and the morbidity claims due on actual exposure."""
REPRICING = "repricing"
"""The name of the path of `Year.rises`."""
TREATY_CHANGES = "treaty_changes"
"""The name of the path that today's treaties add to the opening ones."""
CLAIM_FLOWS: tuple[Flow, ...] = ("claims", "claim_expenses", "reinsurance_recoveries")


@dataclass(frozen=True)
class Exits:
    """Actual exits, in the order of the book's rows."""

    row: Ints
    cause: Ints
    """A place in CAUSES."""
    steps: Ints
    """The steps that the policy lived through, with the one in which it left."""
    policy_count: Floats
    kept_cover: Floats | None = None
    """Today's sum insured, for a lapse that converted to paid up; and otherwise nil."""


@dataclass(frozen=True)
class Year:
    """Totals by flow. Their first axis is PATHS."""

    cash: dict[Flow, Floats]
    """By [path, start or end of the month, month]."""
    closing: dict[Flow, Floats]
    """The value, at the period's end, of what is still to come."""
    reserves: dict[Flow, Floats]
    """The same, of disability claims that began in the period."""
    exits: Floats
    """By [cause, actual or expected, policies or sum insured]."""
    gaps: Floats
    """By [cause, policy]: the closing gap, as a share of the policies expected then."""
    rises: Mapping[Flow, Floats] = field(default_factory=dict)
    """By [start or end of the month, month]: the cash that repricing added to what was due."""


def follow_year(
    projector: Projector,
    book: Book,
    values: Mapping[Flow, Floats],
    months: float,
    exits: Exits | None,
    benefit_rows: Ints,
) -> Year:
    """`values` are the kernel's, by policy. Without `exits`, each is taken to be as expected.

    `benefit_rows` gives each row's first row, for a benefit that is partly on claim.
    """
    profiles, basis = projector.profiles(book), projector.bases[0]
    layout = Layout.of(profiles, projector.terms)
    (legs,), _ = projector.legs(profiles, basis)
    size, steps, curve = len(book), ceil(months), basis.discount
    is_yearly = projector.terms.timing.decrements == "yearly"
    horizon = max(months_needed(book, projector.terms), steps + 1)
    elapsed, closing_discount = np.clip(months - np.arange(steps), 0, 1), float(curve.at(months))
    cash: dict[Flow, Floats] = defaultdict(lambda: np.zeros((len(PATHS), 2, steps)))
    reserves: dict[Flow, Floats] = defaultdict(lambda: np.zeros(len(PATHS)))
    to_come = {flow: each.copy() for flow, each in values.items()}
    gaps, left = np.zeros((len(CAUSES), size)), np.zeros((len(CAUSES), 2, 2))
    for leg in legs:
        streams, policies, rates = pack(layout, [leg], basis, horizon)
        if leg.balances:
            policies, rates = as_schedules(layout, leg.balances, policies, rates, steps + 1)
        incomes = _incomes(profiles, leg, policies, rates, steps, benefit_rows)
        found = first_year.Found(
            np.zeros((len(streams), 2, steps, len(PATHS))),
            np.zeros((len(streams), size)),
            np.zeros((len(streams), len(PATHS))),
            gaps,
            # A further leg of disability claims follows the same lives again.
            np.zeros_like(left) if leg.income and leg is not legs[0] else left,
        )
        # The kernel has already refused any gap that a policy needs.
        rates = rates._replace(ladders=np.nan_to_num(rates.ladders))
        is_claim = [any(flow in CLAIM_FLOWS for flow, _ in shares) for shares in streams]
        leaving = _leaving(profiles, is_yearly, leg, exits)
        first_year.follow(
            policies, rates, leaving, incomes, np.array(is_claim, bool), elapsed, found
        )
        for place, shares in enumerate(streams):
            for flow, scale in shares:
                paths = len(PATHS) - (flow not in CLAIM_FLOWS)
                cash[flow][:paths] += scale * found.cash[place].transpose(2, 0, 1)[:paths] * elapsed
                if flow in to_come:
                    to_come[flow] -= scale * found.spent[place]
                if rates.timing[place] == ON_CLAIM:
                    reserves[flow] += scale * found.reserves[place] / closing_discount
    closing = {
        flow: np.array([each.sum(), *np.einsum("cn,n->c", gaps, each), 0.0]) / closing_discount
        for flow, each in to_come.items()
    }
    return Year(dict(cash), closing, dict(reserves), left, gaps)


def _leaving(
    profiles: Profiles, is_yearly: bool, leg: Leg, exits: Exits | None
) -> first_year.Leaving:
    none = np.zeros(0, dtype=np.int64)
    ladders = np.empty((*profiles.shape, len(CAUSES) + 1))
    for place, cause in enumerate(CAUSES):
        ladders[:, :, place] = (leg.exits or {}).get(cause, 0.0)
    ladders[:, :, -1] = leg.morbidity_share
    actual = exits or Exits(none, none, none, np.zeros(0))
    return first_year.Leaving(
        leg.exits is not None and exits is not None,
        is_yearly,
        np.nan_to_num(ladders),
        profiles.book.sum_insured,
        # Copies, since the loop would be compiled again for arrays that are laid out otherwise.
        np.array(actual.row, np.int64),
        np.array(actual.cause, np.int64),
        np.array(actual.steps, np.int64),
        np.array(actual.policy_count, float),
    )


def _incomes(
    profiles: Profiles, leg: Leg, policies: Policies, rates: Rates, steps: int, benefit_rows: Ints
) -> first_year.Incomes:
    claims = pack_claims(profiles, [leg])
    size = len(benefit_rows) if claims else 0
    active, pooled = np.zeros((2, size, steps + 1))
    paid, cost = np.zeros((size, steps)), np.zeros(size)
    if claims:
        follow_first_claims(claims, policies, rates, active, paid, cost)
        firsts = np.unique(benefit_rows)
        pooled[firsts] = np.add.reduceat(active, firsts)
    return first_year.Incomes(active, pooled, paid, cost)
