"""Reads each product group's year, for the analysis of its profit."""

from pipeline.actuarial.analysis.accounts import AccountYear
from pipeline.actuarial.analysis.funds import Entry, posted_to
from pipeline.actuarial.analysis.participating import Conventional, ParticipatingYear
from pipeline.actuarial.analysis.projected import ProjectedYear
from pipeline.actuarial.analysis.schemes import SchemePremiums, SchemeYear, Unearned
from pipeline.actuarial.analysis.upgrades import Upgrade
from pipeline.actuarial.analysis.year import GroupYear, business_of, expected_basis
from pipeline.actuarial.bonuses import Bonus
from pipeline.actuarial.cash_flows import NO_FLOWS
from pipeline.actuarial.experience import Actuals
from pipeline.actuarial.groups import Group, Pool
from pipeline.actuarial.margins import ResetSteps
from pipeline.actuarial.open_claim_margins import OpenClaimMargin
from pipeline.actuarial.supporting_assets import SupportingAssets
from pipeline.actuarial.terms import Account, GroupRisk
from pipeline.office.analysis_settings import Budget
from pipeline.stages.analysis import treaty_changes
from pipeline.stages.analysis.reprojection import at_old_inflation, project_changes
from pipeline.stages.analysis.run_off import read_balances, read_outlook
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.liabilities.credit import read_treaties
from pipeline.stages.liabilities.schemes import read_asymmetry
from pipeline.stages.participating import read_bonus_bases
from pipeline.stages.projection.cash_flow_tables import cell_flows
from pipeline.stages.projection.expected_year import read_paths
from pipeline.stages.projection.pools import read_accounts
from pipeline.stages.projection.projection_bases import first_basis
from pipeline.stages.projection.scenarios import read_guarantee_scenarios
from pipeline.stages.results import rows_of
from pipeline.warehouse.records import from_row

READS = (
    *("year_flows", "cash_flows", "liability_components", "claims_reserves", "margin_resets"),
    *("regroupings", "own_credit", "vsa", "participating_profit", "projection/account_balances"),
    *("analysis/earlier_ibnr", "analysis/new_premiums", "analysis/unearned_premiums"),
    "analysis/scheme_exposure",
    *("projection/repriced_products", *treaty_changes.READS),
)


def read_year(
    valuation: Valuation,
    group: Group,
    actuals: Actuals,
    entries: list[Entry],
    pools: dict[str | None, Pool],
    budget: Budget | None,
    upgrade: Upgrade,
) -> GroupYear:
    """`pools` are the groups' own by name, and under None its fund's general one."""
    store, opened = valuation.store, valuation.opening_date
    paths = read_paths(store, group.name)
    supplied = group.supplied_products
    business = {}
    for is_new in (False, True):
        basis = expected_basis(group, is_new)
        flows = cell_flows(store, basis, supplied, is_new) if supplied else NO_FLOWS
        for name, path in treaty_changes.read_treaty_paths(valuation, group, is_new).items():
            paths[is_new][name] += path
        business[is_new] = business_of(group, is_new, paths[is_new], flows, actuals)
    budgeted = budget.new_premiums.get(group.name) if budget else None
    sold = budgeted is not None and store.value("analysis/new_premiums", group.name, valuation.date)
    return GroupYear(
        group=group,
        old=business[False],
        new=business[True],
        components=read_balances(valuation, "liability_components", "component", group),
        claims_reserves=read_balances(valuation, "claims_reserves", "reserve", group),
        earlier_ibnr_share=store.value("analysis/earlier_ibnr", group.name, opened) or 0.0,
        opening_claims=actuals.opening_claims,
        opening_risk_free=valuation.bases.risk_free(opened),
        opening_treaties=read_treaties(valuation, group, "expected", "reinsurance_recoveries"),
        opening_tax_rate=valuation.bases.policy_tax_rate(group.name, opened),
        pool=pools.get(group.asset_pool, pools[None]),
        general_pool=pools[None],
        budgeted_sales=(budgeted or 0.0) * group.months_elapsed / 12 / sold if sold else None,
        outlook=read_outlook(valuation, group),
        posted=posted_to(group.name, entries),
        has_claims=valuation.office.declares("claims"),
        upgrade=upgrade,
    )


def of_its_kind(valuation: Valuation, year: GroupYear, actuals: Actuals) -> GroupYear:
    """The year, with what only its kind of business needs."""
    group = year.group
    if group.is_participating:
        return _participating(valuation, year)
    if isinstance(group.terms, Account):
        return AccountYear(**vars(year), at_old_inflation=at_old_inflation(valuation, group))
    if isinstance(group.terms, GroupRisk):
        return _schemes(valuation, year, actuals)
    resets = rows_of(valuation, "margin_resets", group)
    on_claims = rows_of(valuation, "open_claim_margins", group)
    return ProjectedYear(
        **vars(year),
        resets={row["side"]: from_row(ResetSteps, row) for row in resets},
        open_claim_margins=[from_row(OpenClaimMargin, row) for row in on_claims],
        own_credit_gain=float(sum(row["gain"] for row in rows_of(valuation, "own_credit", group))),
        assumption_changes=project_changes(valuation, group, "basis_1"),
        at_old_inflation=at_old_inflation(valuation, group),
        is_regrouped=any(
            r["change"] != "renamed" for r in rows_of(valuation, "regroupings", group)
        ),
    )


def _participating(valuation: Valuation, year: GroupYear) -> ParticipatingYear:
    group = year.group
    vsa = from_row(SupportingAssets, *rows_of(valuation, "vsa", group))
    bonus = from_row(Bonus, *rows_of(valuation, "bonuses", group))
    if not group.is_conventional:
        accounts = read_accounts(valuation, group)
        return ParticipatingYear(**vars(year), vsa=vsa, bonus=bonus, policies=accounts)
    (profit,) = rows_of(valuation, "participating_profit", group)
    policies = Conventional(
        bases=read_bonus_bases(valuation, group),
        scenarios=read_guarantee_scenarios(valuation, group),
        bonuses_paid=float(profit["bonuses_paid"] or 0),
        assumption_changes=project_changes(valuation, group, "old_basis"),
    )
    return ParticipatingYear(**vars(year), vsa=vsa, bonus=bonus, policies=policies)


def _schemes(valuation: Valuation, year: GroupYear, actuals: Actuals) -> SchemeYear:
    group = year.group
    unearned = {
        (row["product"], row["is_new"], row["is_closing"]): from_row(Unearned, row)
        for row in valuation.store.rows("analysis/unearned_premiums")
    }
    flows = [row for row in rows_of(valuation, "year_flows", group) if row["flow"] == "premiums"]

    def premiums_of(product: str, is_new: bool) -> SchemePremiums:
        rows = (row for row in flows if (row["product"], row["is_new"]) == (product, is_new))
        paid = on_old_terms = float(sum(sum(row["at_start"] + row["at_end"]) for row in rows))
        if group.has_policy_cash:
            paid = actuals.by_product[is_new].get(product, {}).get("premiums", 0.0)
        opening, closing = (unearned.get((product, is_new, at), Unearned()) for at in (False, True))
        return SchemePremiums(product, is_new, paid, on_old_terms, opening, closing)

    premiums = [premiums_of(name, new) for name in sorted(group.products) for new in (False, True)]
    assumed = {
        name: valuation.bases.product(name, first_basis(valuation, name, valuation.opening_date))
        for name in (each.product for each in premiums if each.earned or each.on_old_terms)
    }
    asymmetry = read_asymmetry(valuation, group, assumed)
    return SchemeYear(**vars(year), premiums=premiums, assumed=assumed, asymmetry=asymmetry)
