"""Sets the drafted position beside the balances that the first ledger brought forward."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from pipeline.errors import InputError
from pipeline.ingest.extracts import ingest_extract
from pipeline.office.accounts import VALUATION_ROLES
from pipeline.office.position import NIL, FundPosition, Position
from pipeline.office.settings import OfficeSettings
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.take_on.loading import broken_rules, first_date
from pipeline.stages.take_on.valuing import net_liability

_VALUATION_OWNS = ("brought_forward", *VALUATION_ROLES)
Ledger = dict[str, dict[str, Decimal]]
"""The accounts that the valuation owns, by fund and role, credits positive."""


@dataclass(frozen=True)
class FundTie:
    fund: str
    brought_forward: Decimal
    position: Decimal
    """Net liabilities, deferred tax and retained profits, with any that were drafted."""
    drafted: Decimal | None
    """The shareholders' retained profits, if they were blank and only one figure can be meant."""
    is_remainder: bool
    """They are what the liabilities leave of one account, so the two sides cannot but agree."""


def read_ledger(valuation: Valuation) -> tuple[date, Ledger]:
    """An InputError says why there is none to be trusted."""
    office, store, day = valuation.office, valuation.store, first_date(valuation.office)
    if day is None:
        problem = "no date of the first year has extracts"
        raise InputError(office.root / "extracts", "", problem, "Take on again when one has.")
    folder = office.extract_folder(day)
    ingest_extract(store, office, "ledger", folder, day, strict=True)
    if errors := [each for each in broken_rules(valuation, ["ledger"]) if each.blocks()]:
        problem = f"it fails {', '.join(each.rule for each in errors)}"
        raise InputError(folder, "ledger", problem, "`lifeclose check` shows where.")
    store.build("profit/ledger_balances")
    ledger: Ledger = {fund: {} for fund in office.settings.funds}
    for row in store.rows("ledger_balances"):
        if row["role"] in _VALUATION_OWNS:
            ledger[row["fund"]][row["role"]] = -row["amount"]
    return day, ledger


def tie_fund(
    settings: OfficeSettings,
    position: Position,
    fund: str,
    roles: dict[str, Decimal],
    is_undecided: bool,
) -> FundTie:
    """A fund `is_undecided` if it has a blank whose amount the ledger cannot tell."""
    groups = {name: each for name, each in settings.product_groups.items() if each.fund == fund}
    given = position.funds.get(fund, FundPosition())
    held = sum(given.retained_profits.values(), given.deferred_tax)
    booked = [each for name, each in position.product_groups.items() if name in groups]
    held += sum(map(net_liability, booked))
    brought = sum(roles.values(), NIL)
    participates = any(each.method == "participating" for each in groups.values())
    if is_undecided or participates or given.retained_profits:
        return FundTie(fund, brought, held, None, False)
    is_remainder = bool(roles.get("brought_forward"))
    retained = brought - held if is_remainder else roles.get("retained_profits", NIL)
    return FundTie(fund, brought, held + retained, retained, is_remainder)
