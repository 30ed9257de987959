"""Sets the second projection beside the first: the sample's values, and every product's totals."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pipeline.assurance.books import Books
from pipeline.assurance.figures import Figure, Part
from pipeline.assurance.interest import Vector
from pipeline.assurance.projection import benefit as benefits
from pipeline.assurance.projection.bases import basis_names, basis_of
from pipeline.assurance.projection.benefit import DAY, Benefit
from pipeline.assurance.projection.cessions import ON_LIFE, cessions_of
from pipeline.assurance.projection.fees import with_fee_and_duty
from pipeline.assurance.projection.guarantee import with_guarantee
from pipeline.assurance.projection.months import BEYOND
from pipeline.assurance.projection.products import project
from pipeline.assurance.projection.repricing import on_basis_1
from pipeline.assurance.projection.returns import earn_return
from pipeline.assurance.projection.sample import Drawn, sample_of
from pipeline.assurance.projection.totals import group_totals, supplied_values, totals
from pipeline.assurance.rates import office_tables
from pipeline.assurance.treaties import undated_treaty
from pipeline.office.aasb17_settings import reports_aasb17

TOLERANCE = 0.005
"""Neither side is rounded, so they agree to less than a cent."""
_POPULATIONS = {"in_force": "", "new_business": " as issued", "opening": " at the opening"}


def work(books: Books) -> Iterator[Figure]:
    drawn = sample_of(books).drawn
    ids = [each.row.policy_id for each in drawn]
    products = books.settings.products
    income = [name for name, terms in products.items() if terms.kind == "disability_income"]
    claims = defaultdict(list)
    for claim in books.select("assurance/drawn_claims", ids, income):
        claims[claim.population, claim.policy_id, claim.benefit_id].append(claim)
    kept: dict[tuple[str, ...], dict[str, float]] = defaultdict(dict)
    for row in books.store.rows("sampled_values"):
        *names, quantity, value = row.values()
        values_of = kept[tuple(names)]
        values_of[quantity] = values_of.get(quantity, 0.0) + value
    listed = books.store.rows("assurance/drawn_policy_values", ids)
    best_estimates = {(row["policy_id"], row["benefit_id"]): row for row in listed}
    entrants = books.select("assurance/drawn_entrants", ids, books.opened)
    entered = {(row.policy_id, row.benefit_id): row for row in entrants}
    for each in drawn:
        key = (each.population, each.row.policy_id, each.row.benefit_id)
        benefit = _benefit(books, each, claims[key])
        for basis in basis_names(books, each.row.product, each.population):
            valued = benefit
            if basis in ("basis_1", "old_basis"):
                valued = _on_basis_1(books, each, benefit, entered.get(key[1:]))
            values = _values(books, each, basis, valued)
            if basis == "best_estimate":
                yield from _best_estimate(books, each, values, best_estimates.get(key[1:], {}))
            yield from _flows(books, each, benefit, basis, values, kept[basis, *key])
    yield from totals(books)
    yield from supplied_values(books, kept)
    yield from group_totals(books)


def _policies(books: Books) -> dict[tuple[str, str], list[Any]]:
    """By population and policy, the benefits of each drawn policy that may pay a fee."""
    products, found = books.settings.products, defaultdict(list)
    drawn = (each.row for each in sample_of(books).drawn)
    ids = [row.policy_id for row in drawn if getattr(products[row.product], "policy_fee", None)]
    for row in (
        books.select("assurance/drawn_policies", ids, books.day, books.opened) if ids else ()
    ):
        found[row.population, row.policy_id].append(row)
    return found


def _benefit(books: Books, drawn: Drawn, claims: list[Any]) -> Benefit:
    row, terms = drawn.row, books.settings.products[drawn.row.product]
    time_zero = (books.day if drawn.population == "in_force" else books.opened) + DAY
    benefit = benefits.benefit_of(row, terms, time_zero, drawn.population == "new_business")
    policy = books.once(_policies, _policies, books).get((drawn.population, row.policy_id), [])
    benefit = with_fee_and_duty(benefit, row, books.settings.products, policy, time_zero)
    treaty = undated_treaty(books.settings, terms)
    benefit = replace(benefit, ceded_share=benefits.ceded_share(treaty, drawn.life_cover))
    is_stand_in = drawn.population == "new_business" and row.source == "policies"
    has_paid_in = (
        terms.kind == "account" and row.annual_premium and row.commencement_date <= books.day
    )
    if is_stand_in and has_paid_in:
        # At issue it held only what its single premium bought.
        at_issue = benefit.single_premium * (1 - terms.entry_fee_rate)
        benefit = replace(benefit, account_balance=at_issue)
    if drawn.population == "opening":
        declared = {"product_group": terms.group, "item": "declared_bonus_rate"}
        rate = books.total("opening_position", "factor", **declared)
        benefit = benefits.with_declared_bonus(benefit, terms, rate)
    return benefits.with_claims(benefit, claims, row.commencement_date, time_zero)


def _on_basis_1(books: Books, drawn: Drawn, benefit: Benefit, entered: Any) -> Benefit:
    terms = books.settings.products[drawn.row.product]
    if not (entered and hasattr(terms, "premium_changes")):
        return benefit
    is_new = entered.commencement_date > books.opened
    if entered.product != drawn.row.product:
        is_old = not is_new and benefit.commenced <= books.opened
        is_left_out = is_old and "conversions" in terms.new_business
        return replace(benefit, policy_count=0.0, claims=()) if is_left_out else benefit
    then = benefits.benefit_of(entered, terms, books.opened + DAY, is_new)
    key = ("new_business" if is_new else "opening", entered.policy_id)
    policy = books.once(_policies, _policies, books).get(key, [])
    then = with_fee_and_duty(then, entered, books.settings.products, policy, books.opened + DAY)
    return on_basis_1(benefit, then, terms, books.opened, office_tables(books))


def _values(books: Books, drawn: Drawn, name: str, benefit: Benefit) -> dict[str, Vector]:
    product = drawn.row.product
    terms = books.settings.products[product]
    basis = books.once(("basis", product, name), basis_of, books, product, name)
    treaty = undated_treaty(books.settings, terms)
    benefit = replace(benefit, cessions=cessions_of(books, drawn, basis.known_at))
    months = project(benefit, terms, treaty, basis, office_tables(books))
    if "investment_return" in books.once((_carriers, product), _carriers, books, product):
        earn_return(months)
    return with_guarantee(books, drawn, name, months).values()


def _label(drawn: Drawn, basis: str) -> str:
    benefit = f", benefit {drawn.row.benefit_id}" if drawn.row.benefit_id else ""
    return f"policy {drawn.row.policy_id}{benefit}{_POPULATIONS[drawn.population]}, on {basis}"


def _best_estimate(
    books: Books, drawn: Drawn, values: dict[str, Vector], published: dict[str, Any]
) -> Iterator[Figure]:
    """BEL = benefits + expenses + commissions - premiums. Participating costs are net of relief."""

    def value(*flows: str) -> float:
        return float(sum(values[flow].sum() for flow in flows if flow in values))

    product = drawn.row.product
    group = books.settings.products[product].group
    is_participating = books.settings.product_groups[group].method == "participating"
    after_tax = 1 - books.tax_rate(group) * is_participating
    premiums = value("premiums")
    paid = value("claims", "surrenders", "maturities", "annuities")
    expenses = after_tax * value("acquisition_expenses", "expenses", "claim_expenses", "stamp_duty")
    commissions = after_tax * (
        value("initial_commissions", "renewal_commissions") - value("clawbacks")
    )
    recovered = value("reinsurance_recoveries", "reinsurance_commissions")
    for column, name, worked in (
        ("bel", "BEL", paid + expenses + commissions - premiums),
        ("reinsured_bel", "reinsured BEL", recovered - value("reinsurance_premiums")),
        ("pv_premiums", "pv_premiums", premiums),
        ("pv_benefits", "pv_benefits", paid),
        ("pv_expenses", "pv_expenses", expenses),
        ("pv_commissions", "pv_commissions", commissions),
    ):
        component = "projected_cash_flows" if column == "bel" else None
        text = f"{name} of {_label(drawn, 'best_estimate')}"
        yield Figure(product, text, worked, published.get(column), TOLERANCE, component)


def _flows(
    books: Books,
    drawn: Drawn,
    benefit: Benefit,
    basis: str,
    values: dict[str, Vector],
    published: dict[str, float],
) -> Iterator[Figure]:
    """Each flow's present value, and the part beyond the boundary. One that is absent is nil."""
    product, label = drawn.row.product, _label(drawn, basis)
    unused = books.once(("unused", product, basis), _unused_flows, books, product, basis)
    cells = _cells(books, drawn.row, benefit)
    for name, year in cells.items():
        yield Figure(product, f"{name} of {label}", year, published.get(name), 0.0)
    worked: dict[str, float] = {}
    for flow, pair in values.items():
        worked |= {flow: float(pair.sum()), f"{flow} beyond the boundary": float(pair[BEYOND])}
    for name in sorted({*worked, *published} - {*cells}):
        second, first = worked.get(name, 0.0), published.get(name, 0.0)
        if (second or first) and name.split()[0] not in unused:
            yield Figure(product, f"value of {name} of {label}", second, first, TOLERANCE)


def _carriers(books: Books, product: str) -> set[str]:
    """Its group's, today and at the opening date."""
    group = books.settings.products[product].group
    opening = books.rows("opening_position", product_group=group, side="gross")
    return {*books.settings.product_groups[group].profit_carriers, *(r.carrier for r in opening)}


def _unused_flows(books: Books, product: str, basis: str) -> set[str]:
    """Policies are counted only for a profit carrier, and cover only for AASB 17."""
    is_used = {
        "policies": "policies" in _carriers(books, product),
        "sum_insured": basis not in ("basis_1", "old_basis") and reports_aasb17(books.office),
    }
    return {flow for flow, used in is_used.items() if not used}


def _cells(books: Books, row: Any, benefit: Benefit) -> dict[str, int]:
    """The financial years in which it was issued, and in which today's contract began."""
    terms, start = books.settings.products[row.product], row.commencement_date
    cohort = start.year + (start.month > books.settings.year_end_month)
    is_renewed = terms.contract_boundary == "anniversary" or terms.kind == "group_risk"
    contract_group = row.contract_group or f"{terms.group}_{cohort}"
    return {
        f"cohort in {contract_group}": cohort,
        "renewal cohort": cohort + benefit.years_completed * is_renewed,
    }


PART = Part(
    "projection",
    work,
    (
        *("assurance/benefit_strata", "assurance/drawn_benefits", "assurance/drawn_claims"),
        *("assurance/drawn_policy_values", "sampled_values", "projected_totals"),
        *("assurance/cells_in_groups", ON_LIFE, "assurance/drawn_entrants"),
        "assurance/drawn_policies",
        *("opening_position", "supplied_cash_flows", "opening_supplied_cash_flows"),
    ),
    "policy_values, sampled_values, projected_totals and model_points; "
    "pipeline/actuarial/projection/products/ and sql/projection/model_points.sql",
)
