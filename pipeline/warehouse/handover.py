"""What one valuation hands to a later one, and the only way in which the later one reads it.

A closed file is never rewritten, so each released warehouse format keeps its entry in `RELEASED`
and its reader in `READERS` for good. A reader gives every table in today's shape, `layouts()`.

An optional column that is added to an extract's data contract needs nothing here. To hand over
anything else, or to change what a column means, raise `FORMAT_VERSION`, list the new format, and
have each earlier reader make what its files lack.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from pipeline.errors import InputError
from pipeline.office.contracts import load_contract
from pipeline.warehouse.files import format_version, open_checked
from pipeline.warehouse.seals import RESTORE
from pipeline.warehouse.sql_text import literal, quoted
from pipeline.warehouse.store import FORMAT_VERSION, MONEY, Columns, Store

Held = Mapping[str, Collection[str]]
"""The names of the columns that a file holds, by table."""
Selects = dict[str, str]
"""A select for each table that is handed over."""

EXTRACTS = ("policies", "claims", "supplied_cash_flows")
"""These are handed over with every column of their data contracts."""


def _typed(kind: str, names: str) -> dict[str, str]:
    return dict.fromkeys(names.split(), kind)


def _text(names: str) -> dict[str, str]:
    return _typed("varchar", names)


_ORIGIN = {"file": "varchar", "line": "bigint"}
_FORMAT_1: dict[str, Columns] = {
    "policies": {
        **_text("policy_id benefit_id life_id product sex smoker occupation second_sex"),
        **_text("contract_group"),
        **_typed("date", "date_of_birth commencement_date expiry_date second_date_of_birth"),
        **_typed("double", "sum_insured annual_premium single_premium policy_count loading"),
        **_typed("double", "bonuses account_balance units reversion_share"),
        **_typed("integer", "payments_per_year premium_years waiting_months benefit_months"),
        "guarantee_years": "integer",
        **_ORIGIN,
    },
    "claims": {
        **_text("claim_id policy_id benefit_id life_id product claim_type status"),
        **_text("sex smoker occupation"),
        **_typed("date", "incidence_date reported_date benefit_start_date benefit_end_date"),
        "date_of_birth": "date",
        **_typed(MONEY, "amount incurred_in_year"),
        **_typed("double", "admission_probability ceded_share claim_count monthly_benefit"),
        **_ORIGIN,
    },
    "supplied_cash_flows": {
        **_text("product basis"),
        "is_new": "boolean",
        "month": "integer",
        **_typed("double", "premiums claims expenses commissions"),
        **_ORIGIN,
    },
    "cash_flows": {**_text("basis product treaty flow timing"), "amounts": "double[]"},
    "open_claim_values": {
        **_text("product reserve"),
        **_typed("double", "benefits gross reinsured"),
    },
    "scheme_years": {
        "product": "varchar",
        **_typed("double", "instalment profit_share"),
        **_typed("bigint", "days_elapsed days_covered"),
    },
    "earned_premiums": {
        "product_group": "varchar",
        **_typed("date", "period_start period_end"),
        "amount": MONEY,
    },
    "products": _text("product product_group"),
    "product_groups": _text("product_group fund class method asset_pool"),
    "liability_components": {**_text("product_group side component"), "amount": MONEY},
    "claims_reserves": {**_text("product_group side reserve"), "amount": MONEY},
    "source_files": _text("extract file sha256"),
    "contract_terms": _text("owner setting value"),
    "closing_position": {
        **_text("fund product_group side item carrier"),
        "amount": MONEY,
        "factor": "double",
    },
    "open_claim_margins": {
        **_text("product_group side"),
        "is_in_reset": "boolean",
        **_typed("double", "margin closing"),
    },
    "asset_shares": {**_text("policy_id benefit_id status"), "asset_share": "double"},
    "adjustments": {
        **_text("adjustment fund product_group item"),
        "amount": MONEY,
        **_typed("boolean", "is_flow is_reversal"),
        **_text("reason approver"),
        **_ORIGIN,
    },
    "aasb17_groups": {
        **_text("portfolio contract_group model profitability"),
        "cohort": "integer",
        "locked_in": "double[]",
    },
    "aasb17_members": {**_text("product extract_group contract_group"), "cohort": "integer"},
    "aasb17_renewal_sets": {
        **_text("product extract_group profitability"),
        **_typed("integer", "commenced cohort"),
    },
    "aasb17_balances": {
        **_text("moment portfolio contract_group side"),
        **_typed(MONEY, "cash_flows risk_adjustment csm loss_component unrecovered_acquisition"),
        **_typed(MONEY, "unearned_premium deferred_acquisition acquisition_asset"),
        **_typed(MONEY, "acquisition_impairment incurred_claims incurred_risk profit_share"),
        "liability": MONEY,
    },
    "aasb17_differences": {**_text("moment product_group side step"), "amount": MONEY},
    "statement_items": {
        **_text("fund product_group class apra_group linkage item"),
        "amount": MONEY,
    },
    "aasb17_items": {
        **_text("fund product_group portfolio apra_group coverage section item"),
        "amount": MONEY,
    },
    "analysis_of_profit": {**_text("fund source"), "amount": MONEY},
    "profit_forecast": {**_text("fund item"), "amount": MONEY},
    "return_on_capital": {**_text("fund owner"), "annualised_rate": "double"},
}

_FORMAT_2 = _FORMAT_1 | {"former_groups": {"year_end": "date", **_text("product product_group")}}

RELEASED: dict[int, Mapping[str, Columns]] = {1: _FORMAT_1, 2: _FORMAT_2}
"""What every file of each format holds for a later valuation. An entry never gains anything that
a file of its format could lack."""


def layouts() -> dict[str, Columns]:
    """The tables and columns that a later valuation may read."""
    extracts = {
        extract: {column.name: column.sql_type for column in load_contract(extract).columns}
        for extract in EXTRACTS
    }
    return {
        table: extracts[table] | _ORIGIN if table in extracts else columns
        for table, columns in RELEASED[FORMAT_VERSION].items()
    }


def _defaults(table: str) -> dict[str, str]:
    """As SQL, what each optional column of an extract means where a file does not give it."""
    return {
        column.name: "null" if column.default is None else literal(column.default)
        for column in (load_contract(table).columns if table in EXTRACTS else ())
        if not column.required
    }


def _read_format_1(database: str, held: Held, table: str) -> str:
    columns = layouts()[table]
    if table not in held:  # Release 1 could not regroup, so it has no former groups.
        nulls = (f"null::{kind} as {quoted(name)}" for name, kind in columns.items())
        return f"select {', '.join(nulls)} limit 0"
    values = _defaults(table) | {name: quoted(name) for name in held[table]}
    cells = (f"{values[name]}::{kind} as {quoted(name)}" for name, kind in columns.items())
    return f"select {', '.join(cells)} from {quoted(database)}.{table}"


READERS: dict[int, Callable[[str, Held, str], str]] = {1: _read_format_1, 2: _read_format_1}
"""Each gives the select of a table, from an attached database that holds these columns."""


@contextmanager
def attached(
    store: Store, path: Path, *tables: str, database: str = "earlier"
) -> Iterator[Selects]:
    """Selects of these tables, or else of all, that `store` can run meanwhile.

    Rows come in the order in which they were written.
    """
    tables = tables or tuple(layouts())
    with open_checked(path) as earlier:
        version = format_version(earlier)
        held = {table: list(columns) for table, columns in earlier.layouts().items()}
    _require_whole(path, {t: c for t, c in RELEASED[version].items() if t in tables}, held)
    with store.attached(path, database):
        yield {table: READERS[version](database, held, table) for table in tables}


def _require_whole(path: Path, promised: Mapping[str, Columns], held: Held) -> None:
    for table, columns in promised.items():
        if lacking := [name for name in columns if name not in held.get(table, ())]:
            what = f"{table}.{lacking[0]}" if table in held else table
            problem = f"it has no {what}, which a later valuation needs"
            raise InputError(path, "", problem, RESTORE)


@contextmanager
def opened(path: Path, *tables: str) -> Iterator[Store]:
    """A database of just these tables, or else all, that the valuation at `path` hands over."""
    with Store() as store, attached(store, path, *tables) as selects:
        views = (f"create view {table} as {select};" for table, select in selects.items())
        store.connection.execute("".join(views))
        yield store
