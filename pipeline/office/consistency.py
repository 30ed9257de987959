"""Checks that settings files agree with each other: every name refers to something."""

from collections.abc import Collection

from pipeline.actuarial.assumptions import Decrement
from pipeline.actuarial.terms import (
    Account,
    Annuity,
    DisabilityIncome,
    GroupRisk,
    LumpSum,
    Product,
    Supplied,
)
from pipeline.actuarial.terms.treaties import overlap
from pipeline.errors import suggest
from pipeline.office.basis import Basis, GroupBasis
from pipeline.office.position import Position
from pipeline.office.premium_faults import premium_faults, waiver_assumptions
from pipeline.office.settings import Carrier, Method, OfficeSettings
from pipeline.office.yaml_documents import KeyPath
from pipeline.office.yaml_files import Faults, unknown_names

_PARTICIPATING_EXTRACTS = ("ledger", "policy_cash", "investments", "expenses")
_RATIOS = ("loss_ratio", "recovery_share", "accident_share", "paid_up_share")


def _known(keys: KeyPath, name: str | None, choices: Collection[str], what: str) -> Faults:
    if name is not None and name not in choices:
        yield keys, f"office.yaml has no {what} '{name}'", suggest(name, choices)


def _defined(block: str, names: Collection[str], choices: Collection[str], what: str) -> Faults:
    return unknown_names([block], names, choices, f"office.yaml has no {what}")


def _method_of(terms: Product) -> Method:
    match terms:
        case LumpSum() if terms.bonus:
            return "participating"
        case Account(crediting="participating"):
            return "participating"
        case GroupRisk() | Account(is_insurance_contract=True):
            return "accumulation"
        case Account() | Annuity(lifetime=False):
            return "investment_contract"
        case _:
            return "projection"


def _carriers_of(terms: Product) -> tuple[Carrier, ...]:
    """Those that go on after a policy is sold, the usual one first."""
    match terms:
        case Annuity():
            return ("benefits", "expenses", "policies")
        case Supplied():
            return ("claims", "premiums", "benefits", "expenses")
        case _:
            return ("claims", "premiums", "benefits", "expenses", "policies")


def _return_faults(keys: KeyPath, settings: OfficeSettings, group: str) -> Faults:
    """The BEL of risk cover is often negative, and so is the return on it."""
    for name, terms in settings.products_of(group).items():
        is_savings = isinstance(terms, LumpSum) and (terms.matures or terms.surrender)
        if not (is_savings or isinstance(terms, Annuity)):
            problem = (
                f"{name} is not an annuity and has no maturity or surrender value, so the "
                "investment return on its BEL may have no positive value"
            )
            yield keys, problem, f"Use {' or '.join(_carriers_of(terms))}."


def product_faults(settings: OfficeSettings) -> Faults:
    if "policies" not in settings.extracts:
        yield ["extracts"], "the policies extract is not declared", "Add `policies: {}`."
    for name, treaty in settings.treaties.items():
        keys = ["treaties", name, "premium_rates"]
        yield from _known(keys, treaty.premium_rates, settings.tables, "table")
        for place, new in enumerate(treaty.changes):
            where: KeyPath = ["treaties", name, "changes", place, "premium_rates"]
            yield from _known(where, new.premium_rates, settings.tables, "table")
    for name, terms in settings.products.items():
        keys = ["products", name]
        yield from _known([*keys, "group"], terms.group, settings.product_groups, "product group")
        yield from _treaty_faults([*keys, "treaty"], terms, settings)
        if isinstance(terms, LumpSum | DisabilityIncome):
            rates = terms.premium_rates
            yield from _known([*keys, "premium_rates"], rates, settings.tables, "table")
            for place, change in enumerate(terms.premium_changes):
                at: KeyPath = [*keys, "premium_changes", place, "premium_rates"]
                yield from _known(at, change.premium_rates, settings.tables, "table")
        elif terms.treaty:
            problem = "only lump sum and disability income products can be reinsured"
            yield [*keys, "treaty"], problem, "Remove the treaty."
        for where, table in terms.benefit_tables.items() if isinstance(terms, LumpSum) else ():
            yield from _known([*keys, *where], table, settings.tables, "table")
        if isinstance(terms, Account) and terms.insurance:
            at, table = [*keys, "insurance", "charge_rates"], terms.insurance.charge_rates
            yield from _known(at, table, settings.tables, "table")
        if isinstance(terms, Supplied) and "supplied_cash_flows" not in settings.extracts:
            yield keys, "its cash flows have no extract", "Declare supplied_cash_flows in extracts."
        group = settings.product_groups.get(terms.group)
        if group and group.method != _method_of(terms):
            problem = f"it is valued by {_method_of(terms)}, but its group by {group.method}"
            remedy = f"Put it in a group with `method: {_method_of(terms)}`."
            yield [*keys, "group"], problem, remedy


def _treaty_faults(keys: KeyPath, terms: Product, settings: OfficeSettings) -> Faults:
    for name in terms.treaties:
        yield from _known(keys, name, settings.treaties, "treaty")
    named = {name: each for name, each in settings.treaties.items() if name in terms.treaties}
    if len({*terms.treaties}) < len(terms.treaties):
        yield keys, "a treaty is named twice", "Name each once."
    elif found := overlap(named):
        first, second, seen_at = found
        problem = f"the treaties {first} and {second} would both cover the same policies"
        remedy = "Give the earlier one `closes` or `recaptured`, from the day the later `starts`."
        if seen_at:
            problem += f", as they were known on {seen_at}"
            remedy = "Have the end of the earlier one `announced` no later than the other's start."
        yield keys, problem, remedy


def group_faults(settings: OfficeSettings) -> Faults:
    if "total" in settings.funds:
        yield ["funds", "total"], "statements keep this name for all funds", "Rename the fund."
    for name, group in settings.product_groups.items():
        keys, products = ["product_groups", name], list(settings.products_of(name).values())
        yield from _known([*keys, "fund"], group.fund, settings.funds, "fund")
        if group.method != "projection" and len({terms.kind for terms in products}) > 1:
            yield keys, "its products are of different kinds", "Give each kind its own group."
        has_margins = group.method == "projection" or isinstance(products[0], Annuity)
        usable = list(dict.fromkeys(each for terms in products for each in _carriers_of(terms)))
        if has_margins and not group.profit_carriers:
            remedy = f"Add, say, `profit_carriers: {{{usable[0]}: 1}}`."
            yield keys, "it has no profit carrier", remedy
        for carrier in group.profit_carriers:
            if has_margins and carrier == "investment_return":
                yield from _return_faults([*keys, "profit_carriers", carrier], settings, name)
            elif has_margins and carrier not in usable:
                problem = f"its products have no future {carrier}, so no profit could be deferred"
                yield [*keys, "profit_carriers", carrier], problem, f"Use {' or '.join(usable)}."
        if group.profit_carriers and not has_margins:
            yield [*keys, "profit_carriers"], "its method fixes the carrier", "Remove this."
        is_smoothed = {terms.is_smoothed for terms in products if isinstance(terms, Account)}
        if len(is_smoothed) > 1 and group.method == "accumulation":
            yield keys, "only some of its accounts are smoothed", "Give those their own group."
        is_discretionary = group.method == "accumulation" and True in is_smoothed
        if group.method == "participating" or is_discretionary:
            if group.asset_pool is None:
                yield keys, "its benefits depend on assets", "Name its asset_pool."
            if missing := [e for e in _PARTICIPATING_EXTRACTS if e not in settings.extracts]:
                problem = f"it needs the extracts {', '.join(missing)}"
                yield keys, problem, "Add them under `extracts`."
        if len({terms.bonus for terms in products if isinstance(terms, LumpSum)}) > 1:
            yield keys, "its products have different bonus terms", "Give each its own group."


def _assumptions_needed(terms: Product) -> tuple[list[str], list[str]]:
    """The decrements and ratios that a product must have, and those that it may."""
    match terms:
        case LumpSum():
            covers = ["mortality" if cover == "death" else cover for cover in terms.covers]
            shares = ["accident_share"] * bool(terms.accident)
            shares += ["paid_up_share"] * bool(terms.paid_up and terms.surrender)
            return [*covers, "lapses", *shares], [
                "lapses_without_premiums",
                "mortality",
                "tpd",
                "trauma",
            ]
        case DisabilityIncome():
            recovery = ["recovery_share"] if terms.model == "multi_state" else []
            return ["incidence", "termination", "lapses", *recovery], [
                "lapses_without_premiums",
                "mortality",
            ]
        case Annuity():
            return ["mortality"] if terms.lifetime else [], []
        case Account():
            earning = [] if terms.is_smoothed else ["earning_rate"]
            on_death = terms.insurance or (terms.guarantee and "death" in terms.guarantee.pays_on)
            return ["lapses", *["mortality"] * bool(on_death)], ["mortality", *earning]
        case GroupRisk():
            return ["loss_ratio"], ["lapses", "termination"]
        case _:
            return [], []


def basis_faults(basis: Basis, settings: OfficeSettings) -> Faults:
    yield from _defined("impairment", basis.impairment, settings.treaties, "treaty")
    yield from _defined("products", basis.products, settings.products, "product")
    groups = settings.product_groups
    yield from _defined("product_groups", basis.product_groups, groups, "product group")
    for name, assumed in basis.products.items():
        keys = ["products", name]
        if name not in settings.products:
            continue
        needed, optional = _assumptions_needed(settings.products[name])
        needed += waiver_assumptions(settings.products[name], assumed)
        yield from premium_faults(keys, settings.products[name], assumed)
        for item, value in assumed:
            if value is None and item in needed:
                form = "a number" if item in _RATIOS else "`{table: NAME}` or `{rates: [RATE]}`"
                remedy = f"Add it, as {form}; nothing is assumed to be zero."
                yield keys, f"'{item}' is missing", remedy
            elif (
                value is True or isinstance(value, Decrement | float)
            ) and item not in needed + optional:
                yield [*keys, item], "this product does not use it", "Remove it."
            elif isinstance(value, Decrement):
                yield from _known([*keys, item, "table"], value.table, settings.tables, "table")
                improved = [*keys, item, "improvement", "table"]
                yield from _known(improved, value.improvement_table, settings.tables, "table")
    for name, assumed_group in basis.product_groups.items():
        keys = ["product_groups", name]
        if products := list(settings.products_of(name).values()):
            yield from _discretion_faults(keys, assumed_group, products)
    for name, group in settings.product_groups.items():
        is_taxed = "ledger" in settings.extracts
        if is_taxed and (basis.tax is None or group.business_class not in basis.tax.rates):
            problem = f"{name} needs a tax rate for the {group.business_class} class"
            rate = f"{group.business_class}: RATE"
            block = f"tax: {{source: SOURCE, rates: {{{rate}}}}}"
            remedy = f"Add `{rate if basis.tax else block}`."
            yield ["tax", "rates"], problem, remedy


def _discretion_faults(keys: KeyPath, assumed: GroupBasis, products: list[Product]) -> Faults:
    """Bonuses, crediting and guarantees each suit only some products."""
    first, guarantees = products[0], assumed.guarantees
    has_bonuses = isinstance(first, LumpSum) and first.bonus is not None
    is_smoothed = isinstance(first, Account) and first.is_smoothed
    if assumed.bonuses and not has_bonuses:
        yield [*keys, "bonuses"], "the group has no reversionary bonuses", "Remove this."
    if assumed.crediting and not is_smoothed:
        yield [*keys, "crediting"], "the group has no smoothed accounts", "Remove this."
    if guarantees is None:
        return
    keys = [*keys, "guarantees"]
    is_linked = any(isinstance(terms, Account) and terms.guarantee for terms in products)
    if guarantees.reserve != "mean" and not is_linked:
        problem = "only guarantees on investment-linked accounts can hold a CTE reserve"
        yield [*keys, "reserve"], problem, "Remove this. The reserves are reported in any case."
    if has_bonuses or is_smoothed or is_linked:
        if guarantees.claim_size:
            problem = "this group's guarantees depend on returns"
            yield keys, problem, "Give a volatility in place of the claim_size."
        if is_smoothed and any(isinstance(t, Account) and t.insurance for t in products):
            problem = "the guarantee of a smoothed account with a sum insured cannot be valued"
            yield keys, problem, "Put the cover on a lump sum row of its own."
    elif not any(isinstance(terms, GroupRisk) and terms.profit_share for terms in products):
        yield keys, "the group has no bonuses, smoothed accounts or profit share", "Remove this."
    elif guarantees.volatility is not None:
        problem = "a profit share depends on claims"
        yield keys, problem, "Give a claim_size in place of the volatility."


def position_faults(position: Position, settings: OfficeSettings) -> Faults:
    yield from _defined("funds", position.funds, settings.funds, "fund")
    groups = settings.product_groups
    yield from _defined("product_groups", position.product_groups, groups, "product group")
    for name, held in position.product_groups.items():
        keys = ["product_groups", name]
        sides = (held, held.reinsured or held)
        if "ledger" in settings.extracts and any(s.policy_liability is None for s in sides):
            at = keys if held.policy_liability is None else [*keys, "reinsured"]
            yield at, "statements need its opening policy_liability", "Add it."
        runs_off = held.deferred_acquisition_costs or held.deferred_entry_fees
        group = settings.product_groups.get(name)
        if group and group.method == "participating":
            if runs_off or held.fluctuation_reserve:
                problem = "a participating liability defers no costs and has no separate reserve"
                yield keys, problem, "Remove them; its policy_liability is all that is needed."
        elif (runs_off or any(s.cumulative_losses for s in sides)) and not held.carrier_values:
            problem = "its losses or deferred amounts run off with a carrier whose value is missing"
            yield keys, problem, "Add carrier_values."
