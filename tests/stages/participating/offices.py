"""Small participating offices, and a quick way to value one again after changing its tables."""

from contextlib import contextmanager

from pipeline.sample import Scenario, write_office, year_ends
from pipeline.stages import catalogue
from pipeline.stages.session import open_valuation
from tests.offices import value

PRODUCTS = ("PAR_ENDOW", "PAR_WHOLE", "PAR_ACC")
GROUPS = ("par_accounts", "par_endowment", "par_whole_life")
(YEAR_END,) = year_ends(1)
_AFTER_PROJECTION = (
    *("ledger_cash_flows", "pool_returns", "vsa", "bonuses", "guarantees", "liability_components"),
    *("policy_liabilities", "ledger_balances", "liability_movements", "operating_items"),
    *("participating_profit", "profit_allocation", "distributions", "asset_shares"),
)


def simulated(root, policies=40, **scenario):
    scenario = {"products": PRODUCTS, "dates": (YEAR_END,), **scenario}
    write_office(root, policies, scenario=Scenario(expected_values=True, **scenario))
    for optional in ("risk.yaml", "aasb17.yaml"):
        (root / optional).unlink(missing_ok=True)
    return value(root)


@contextmanager
def revalued(root, *changes, day=YEAR_END):
    """The working tables after some SQL, with the summary of each check that then fails."""
    with open_valuation(root, day) as valuation:
        for change in changes:
            valuation.store.connection.execute(change)
        outcomes = [
            outcome
            for stage in catalogue.STAGES
            if stage.name in _AFTER_PROJECTION
            for outcome in stage.run(valuation) or ()
        ]
        yield valuation.store, {each.check: each.summary for each in outcomes if not each.passed}


def posting(role, amount, group=None):
    """SQL that debits a role in SF1, with an account of its own."""
    group = f"'{group}'" if group else "null"
    return f"""
        insert into accounts (account, role) values ('{role}', '{role}');
        insert into ledger (account, fund, product_group, amount)
        values ('{role}', 'SF1', {group}, {amount})
    """
