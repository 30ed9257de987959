"""What an office still lacks for each set of statements."""

from collections.abc import Iterator
from datetime import date

from pipeline.office import aasb17_settings
from pipeline.office.folder import Office
from pipeline.office.risk_settings import read_risk_settings
from pipeline.office.settings import Regime


def needs(office: Office, regime: Regime, day: date, has_opening_policies: bool) -> list[str]:
    """All that is missing, including what would be asked for only once the rest was there."""
    opened = office.settings.opening_date(day)
    missing = [*_for_any_statements(office, day, opened)]
    if regime in ("aasb_17", "apra_2023"):
        missing += _for_aasb17(office, opened, has_opening_policies)
    return missing


def _for_any_statements(office: Office, day: date, opened: date) -> Iterator[str]:
    if office.declares("ledger"):
        return
    yield "the ledger extract"
    if not (office.root / "accounts.yaml").is_file():
        yield "accounts.yaml"
    classes = {group.business_class for group in office.settings.product_groups.values()}
    taxes = (office.basis(each).tax for each in (opened, day))
    if not all(tax and classes <= tax.rates.keys() for tax in taxes):
        yield "tax rates in the basis"
    if opened != office.settings.take_on_date:
        yield f"a valuation at {opened} that had a ledger"
        return
    groups = office.take_on.product_groups.values()
    if any(side.policy_liability is None for g in groups for side in (g, g.reinsured or g)):
        yield "each group's policy_liability in opening/position.yaml"
    if not office.take_on.funds:
        yield "each fund's retained_profits in opening/position.yaml"


def _for_aasb17(office: Office, opened: date, has_opening_policies: bool) -> Iterator[str]:
    for extract in aasb17_settings.EXTRACTS_NEEDED:
        if extract != "ledger" and not office.declares(extract):
            yield f"the {extract} extract"
    if not (office.root / "expenses.yaml").is_file():
        yield "expenses.yaml"
    if not aasb17_settings.settings_file(office).is_file():
        yield "aasb17.yaml"
    is_insurer = aasb17_settings.insurance_products(office.settings)
    if is_insurer and not read_risk_settings(office).risk_adjustment:
        yield "a risk_adjustment in risk.yaml"
    if opened != office.settings.take_on_date:
        yield f"a valuation at {opened} that had AASB 17, starting from opening/aasb17.yaml"
        return
    if not aasb17_settings.take_on_file(office).is_file():
        yield "opening/aasb17.yaml"
    if office.take_on.product_groups and not has_opening_policies:
        yield "the policies at take-on in opening/"
