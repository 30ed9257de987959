"""Projecting a product's policies under stresses, and the sizes of their claims."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pipeline.actuarial.assumptions import Decrement
from pipeline.actuarial.cash_flows import NO_FLOWS, OUTGO, CashFlows
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.projection.batches import are_alike
from pipeline.actuarial.projection.book import THROUGHOUT, Book
from pipeline.actuarial.projection.continuance import Continuance
from pipeline.actuarial.projection.decreasing import typical_claim
from pipeline.actuarial.projection.products.annuity_deaths import payable_now
from pipeline.actuarial.projection.profiles import Profiles
from pipeline.actuarial.projection.run import Projector
from pipeline.actuarial.projection.streams import Flow, ProjectionBasis
from pipeline.actuarial.risk.distributions import ClaimSizes
from pipeline.actuarial.risk.groups import GroupAtRisk, Run
from pipeline.actuarial.risk.overlays import Stress
from pipeline.actuarial.tables import CLASS_KEYS, Floats
from pipeline.actuarial.terms import Account, Annuity, DisabilityIncome, LumpSum


def stressed_basis(
    group: GroupAtRisk, product: str, base: ProjectionBasis, stress: Stress, curve: Curve
) -> ProjectionBasis | None:
    """None if the stress cannot change the cash flows. `curve` is the group's, under the stress."""
    terms, months = group.products[product], 12 * stress.from_year
    if stress.only_future or stress.only_reserves:
        return base if stress.only_future else None
    assumed = stress.overlay.on(base.assumed, isinstance(terms, Annuity))
    if stress.all_lapse:
        assumed = assumed.model_copy(update={"lapses": Decrement(rates=(1.0,))})
        # Cover that would be kept on a lapse is kept by a policy that has paid for it all.
        if not (isinstance(terms, LumpSum) and terms.paid_up):
            assumed = assumed.model_copy(update={"lapses_without_premiums": True})
    if (rate := assumed.earning_rate) is not None:
        moved = None if stress.is_matched else rate + stress.overlay.interest
        assumed = assumed.model_copy(update={"earning_rate": moved})
    earns = group.matching_yield() if stress.is_matched else curve
    discount = earns if isinstance(terms, Account) else base.discount
    stressed = replace(base, assumed=assumed, discount=discount)
    if isinstance(terms, Account) and not terms.is_smoothed:
        scenarios = base.scenarios and base.scenarios.with_volatility(stress.overlay.volatility)
        stressed = replace(stressed, scenarios=scenarios, unit_prices=stress.overlay.unit_prices)
    if months >= group.in_force[product].whole.months or are_alike(stressed, base):
        return None
    return replace(stressed, first_period=base.assumed, first_months=months) if months else stressed


def project_batch(projector: Projector, book: Book, stresses: list[Stress]) -> list[Run]:
    """A run for each of the projector's bases, which are those of `stresses`."""
    if any(stress.only_future for stress in stresses):
        book = book.take(np.flatnonzero(book.duration + book.is_part_month <= 0))
    # One cell is quicker, and only totals are wanted.
    book = replace(book, cell=np.zeros_like(book.cell))
    sized = [place for place, stress in enumerate(stresses) if stress.gives_claim_sizes]
    runs = []
    for place, result in enumerate(projector.project(book, sized)):
        months = max((each.shape[-1] for each in result.cash_flows.values()), default=0)
        inside, outside = (
            CashFlows({flow: each[0, side] for flow, each in result.cash_flows.items()}, months)
            for side in range(2)
        )
        sizes = _claim_sizes(book, result.values, projector) if place in sized else {}
        has_outside = any(map(np.any, outside.flows.values()))
        runs.append(Run(inside, outside if has_outside else NO_FLOWS, sizes))
    return runs


def _claim_sizes(
    book: Book, values: Mapping[Flow, Floats], projector: Projector
) -> dict[str, ClaimSizes]:
    """Each policy's sum at risk, weighted by the expected cost of claims in its `values`."""
    terms = projector.terms
    nil = np.zeros(len(book))
    costs: Floats = values.get("claims", nil) + values.get("annuities", nil)
    lives = np.where(book.policy_count > 0, book.policy_count, 1.0)
    match terms:
        case LumpSum():
            benefit = _typical_claim(book, terms, projector.bases[0].assumed.accident_share or 0.0)
            outgo = (sign * values.get(flow, nil) for flow, sign in OUTGO.items())
            is_saving = terms.matures or terms.surrender
            saved = (sum(outgo, nil) / lives).clip(0, benefit) if is_saving else nil
            sizes = benefit - saved
            costs = costs * sizes / np.where(benefit > 0, benefit, 1.0)
        case DisabilityIncome():
            sizes = book.sum_insured / 12 * _months_on_claim(book, projector)
        case Annuity():
            sizes = np.abs(costs / lives - payable_now(book, terms))
        case Account() if terms.insurance:
            # A balance that is above its cover today may yet fall below it.
            at_risk, costs = (
                book.sum_insured - book.account_balance,
                values.get("death_strain", nil),
            )
            sizes = np.where(at_risk > 0, at_risk, book.sum_insured)
        case _:
            return {}
    kept = 1 - book.ceded_share
    if projector.bases[0].cessions:
        # The share changes with time, so it is taken by value.
        claims = values.get("claims", nil)
        kept = 1 - values.get("reinsurance_recoveries", nil) / np.where(claims > 0, claims, 1.0)
    return {"gross": ClaimSizes.of(sizes, costs), "net": ClaimSizes.of(sizes * kept, costs * kept)}


def _typical_claim(book: Book, terms: LumpSum, accident_share: float) -> Floats:
    """E[X^2] / E[X] for a claim X, which keeps the variance where its amount can vary."""
    cover = typical_claim(book, terms.decreasing) if terms.decreasing else book.sum_insured
    if terms.accident:
        multiple = terms.accident.multiple
        mean, square = (1 + accident_share * (multiple**power - 1) for power in (1, 2))
        cover = cover * square / mean
    return cover + book.bonuses


def _months_on_claim(book: Book, projector: Projector) -> Floats:
    """E[N^2] / E[N] for the N payments on a claim that starts now: it keeps the variance."""
    termination = projector.bases[0].assumed.termination
    assert termination is not None
    columns = {*CLASS_KEYS, "entry_half_years", "term_years", "commencement_year"}
    profiles = Profiles.of(book, projector.tables, columns)
    continuance = Continuance.of(profiles, termination, bool(termination.improvement))
    still = np.repeat(continuance.persistence, 12, axis=1).cumprod(axis=1)
    mean = np.nancumsum(still, axis=1)
    square = np.nancumsum(still * (2 * np.arange(still.shape[1]) + 1), axis=1)
    to_expiry = book.remaining_months - book.waiting_months
    limit = np.where(book.benefit_months == THROUGHOUT, to_expiry, book.benefit_months)
    row = continuance.row[profiles.of_policy, book.current_year]
    place = (row, (limit - 1).clip(0, still.shape[1] - 1))
    return np.asarray(square[place] / np.where(mean[place] > 0, mean[place], 1.0))
