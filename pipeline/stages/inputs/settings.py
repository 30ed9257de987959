"""Copies the office's settings into tables, for SQL to join to."""

from collections.abc import Iterator
from typing import Any

from pipeline.actuarial.terms import Account, Annuity, DisabilityIncome, GroupRisk, LumpSum, Product
from pipeline.actuarial.terms.treaties import known_at
from pipeline.office.settings import ProductGroup
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.stages.engine.treaties import ceded_books, dated_treaties
from pipeline.stages.inputs.premium_terms import PREMIUM_COLUMNS, premium_terms
from pipeline.warehouse.tables import Table

_TEXT = "varchar"
_GROUP_LABELS = ("product_group", "fund", "class", "method", "apra_group", "category", "asset_pool")
_PRODUCT_COLUMNS = {
    **dict.fromkeys(("product", "product_group", "kind", "treaty"), _TEXT),
    **dict.fromkeys(("crediting", "bonus_style", "income_model", "contract_boundary"), _TEXT),
    **dict.fromkeys(("payments_per_year", "final_age", "min_entry_age", "max_entry_age"), "int"),
    **dict.fromkeys(("min_premium_rate", "max_premium_rate"), "double"),
    **dict.fromkeys(("profit_share", "profit_share_premium"), "double"),
    **dict.fromkeys(("future_business", "is_lifetime", "has_bonus"), "boolean"),
    **dict.fromkeys(("matures", "is_stepped"), "boolean"),
    "is_insured_account": "boolean",
    "guaranteed_share": "double",
    **dict.fromkeys(("returns_price", "reduces_on_either"), "boolean"),
    "arrears_per_year": "int",
    "surrender_after_years": "int",
    **dict.fromkeys(("cover_shape", "listed_cover"), _TEXT),
    **dict.fromkeys(("cover_step_months", "accident_only_months"), "int"),
    **dict.fromkeys(("has_cover_rate", "converts_to_paid_up"), "boolean"),
    "covers": "varchar[]",
    **PREMIUM_COLUMNS,
    **dict.fromkeys(("claim_weight", "entry_fee_rate"), "double"),
}
DATES = Table(
    "valuation_dates",
    "The valuation date and the year end that it opens from.",
    {"valuation_date": "date", "opening_date": "date", "months_elapsed": "double"},
)
FUNDS = Table(
    "funds",
    "The statutory funds and the shareholders' fund.",
    {"fund": _TEXT, "name": _TEXT, "kind": _TEXT, "shareholder_share": "double"},
)
GROUPS = Table(
    "product_groups",
    "The related product groups.",
    {**dict.fromkeys(_GROUP_LABELS, _TEXT), "tax_rate": "double"},
)
PRODUCTS = Table("products", "The products and their limits.", _PRODUCT_COLUMNS)
TREATIES = Table(
    "treaties",
    "The reinsurance treaties.",
    {"treaty": _TEXT, "kind": _TEXT, "share": "double", "retention": "double"},
)
CESSIONS = Table(
    "cessions",
    "Each product's dated treaties: the policies that they take, as known at the opening or today.",
    {
        **{"product": _TEXT, "place": "int", "treaty": _TEXT, "is_todays": "boolean"},
        **{"share": "double", "retention": "double"},
        **dict.fromkeys(("commenced_from", "commenced_before"), "date"),
        **dict.fromkeys(("covered_from", "covered_before"), "date"),
    },
)
TOLERANCES = Table(
    "tolerances",
    "By how much each reconciliation may miss.",
    {"name": _TEXT, "tolerance": "double"},
)
ACCOUNTS = Table(
    "accounts",
    "The role of each ledger account.",
    dict.fromkeys(("account", "name", "role"), _TEXT),
)


def write_settings(valuation: Valuation) -> None:
    settings, write = valuation.office.settings, valuation.write
    dates = {
        "valuation_date": valuation.date,
        "opening_date": valuation.opening_date,
        "months_elapsed": valuation.months_elapsed,
    }
    groups = [
        {
            "product_group": name,
            **group.model_dump(by_alias=True, include={*_GROUP_LABELS, "business_class"}),
            "category": _category(group),
            "tax_rate": valuation.bases.tax_rate(name, valuation.date),
        }
        for name, group in settings.product_groups.items()
    ]
    treaties = [
        {"treaty": name, **treaty.model_dump(include=set(TREATIES.columns))}
        for name, treaty in settings.treaties.items()
    ]
    products, accounts = settings.products.items(), valuation.office.accounts.items()
    write(DATES, [dates])
    write(FUNDS, [{"fund": name, **fund.model_dump()} for name, fund in settings.funds.items()])
    write(GROUPS, groups)
    # A product's dated treaties are in CESSIONS instead.
    dated = {name: {"treaty": None} for name, _ in products if dated_treaties(valuation, name)}
    write(PRODUCTS, [{"product": n, **_product_row(t), **dated.get(n, {})} for n, t in products])
    write(TREATIES, treaties)
    write(CESSIONS, [row for name in dated for row in _cession_rows(valuation, name)])
    write(TOLERANCES, [{"name": name, "tolerance": amount} for name, amount in settings.tolerances])
    write(ACCOUNTS, [{"account": code, **entry.model_dump()} for code, entry in accounts])


def _cession_rows(valuation: Valuation, product: str) -> Iterator[dict[str, Any]]:
    treaties = dated_treaties(valuation, product)
    known = known_at(treaties, valuation.date)
    for place, (name, commenced) in enumerate(ceded_books(valuation, product)):
        treaty, is_todays = known[name], known[name].commencements == commenced
        row = (product, place, name, is_todays, treaty.share, treaty.retention)
        yield dict(zip(CESSIONS.columns, (*row, *commenced, *treaty.cover), strict=True))


def _category(group: ProductGroup) -> str:
    """The Life Act's category of business."""
    if group.method != "participating":
        return "non_participating"
    place = "overseas" if group.business_class == "overseas" else "australian"
    return f"{place}_participating"


_CLAIM_WEIGHTS = {"death": 1.0, "tpd": 0.7, "trauma": 2.0}
"""Roughly what each cover costs beside death cover. It serves only to judge a premium's units."""


def _annuity_columns(terms: Annuity | None) -> dict[str, Any]:
    return {
        "is_lifetime": bool(terms and terms.lifetime),
        "returns_price": bool(terms and terms.pays_on_death),
        "reduces_on_either": bool(terms and terms.reduces_on == "either_life"),
        "arrears_per_year": terms.payments_per_year if terms and terms.paid_in == "arrears" else 0,
    }


def _benefit_columns(terms: LumpSum) -> dict[str, Any]:
    falls = terms.decreasing
    return {
        "cover_shape": falls and falls.shape,
        "listed_cover": falls and falls.listed,
        "cover_step_months": falls and falls.step_months,
        "has_cover_rate": falls and falls.rate is not None,
        "accident_only_months": terms.accident and terms.accident.only_months,
        "converts_to_paid_up": terms.paid_up is not None,
    }


def _product_row(terms: Product) -> dict[str, Any]:
    ages, rates = terms.entry_ages or (None, None), terms.premium_range or (None, None)
    refund = terms.profit_share if isinstance(terms, GroupRisk) else None
    bonus = terms.bonus if isinstance(terms, LumpSum) else None
    covers = terms.covers if isinstance(terms, LumpSum) else ()
    surrender = terms.surrender if isinstance(terms, LumpSum) else None
    guarantee = terms.guarantee if isinstance(terms, Account) else None
    return {
        "product_group": terms.group,
        **terms.model_dump(include=set(_PRODUCT_COLUMNS)),
        "crediting": terms.crediting if isinstance(terms, Account) else None,
        "is_insured_account": isinstance(terms, Account) and terms.insurance is not None,
        "guaranteed_share": guarantee.contribution_share if guarantee else None,
        "bonus_style": bonus.style if bonus else None,
        "income_model": terms.model if isinstance(terms, DisabilityIncome) else None,
        "min_entry_age": ages[0],
        "max_entry_age": ages[1],
        "min_premium_rate": rates[0],
        "max_premium_rate": rates[1],
        "profit_share": refund.share if refund else None,
        "profit_share_premium": refund.premium_share if refund else None,
        **_annuity_columns(terms if isinstance(terms, Annuity) else None),
        "has_bonus": bonus is not None,
        "matures": isinstance(terms, Account) or (isinstance(terms, LumpSum) and terms.matures),
        "is_stepped": isinstance(terms, LumpSum | DisabilityIncome) and terms.premiums == "stepped",
        "surrender_after_years": surrender.qualifying_years if surrender else None,
        **(_benefit_columns(terms) if isinstance(terms, LumpSum) else {}),
        "covers": list(covers),
        **premium_terms(terms),
        "claim_weight": sum(_CLAIM_WEIGHTS[cover] for cover in covers),
    }


STAGE = Stage(
    [DATES, FUNDS, GROUPS, PRODUCTS, TREATIES, CESSIONS, TOLERANCES, ACCOUNTS], (), write_settings
)
