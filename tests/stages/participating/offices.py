"""Small participating offices, and a quick way to value one again after changing its tables."""

from contextlib import contextmanager

from pipeline.sample import Scenario, write_office, year_ends
from tests.stages.in_memory import calculated, run_stages, trial

PRODUCTS = ("PAR_ENDOW", "PAR_WHOLE", "PAR_ACC")
GROUPS = ("par_accounts", "par_endowment", "par_whole_life")
(YEAR_END,) = year_ends(1)


def simulate(root, policies=40, **scenario):
    scenario = {"products": PRODUCTS, "dates": (YEAR_END,), "risk_and_aasb17": False, **scenario}
    write_office(root, policies, scenario=Scenario(expected_values=True, **scenario))
    return root


def simulated(root, last="bonuses", **scenario):
    """A year's valuation, as far as the stage named `last`."""
    return calculated(simulate(root, **scenario), YEAR_END, last)


@contextmanager
def revalued(valuation, *changes, root=None, last="distributions"):
    """The tables after some SQL, with the summary of each check that then fails."""
    with trial(valuation, root) as changed:
        for change in changes:
            changed.store.connection.execute(change)
        yield changed.store, run_stages(changed, last, first="pool_returns")


def posting(role, amount, group=None):
    """SQL that debits a role in SF1, with an account of its own."""
    group = f"'{group}'" if group else "null"
    return f"""
        insert into accounts (account, role) values ('{role}', '{role}');
        insert into ledger (account, fund, product_group, amount)
        values ('{role}', 'SF1', {group}, {amount})
    """
