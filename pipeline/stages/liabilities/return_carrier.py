"""Refuses investment return as the profit carrier of business on whose BEL there is none."""

from pipeline.actuarial.cash_flows import OUTGO
from pipeline.actuarial.groups import Group
from pipeline.office.folder import Office
from pipeline.office.yaml_files import settings_error

_BUSINESS = {"best_estimate": "the business in force", "commencement": "the year's new business"}


def require_return(office: Office, group: Group) -> None:
    """Its whole profit would otherwise be released at once, with service still to give."""
    if not group.profit_carriers.get("investment_return"):
        return
    for basis in filter(group.curves.__contains__, _BUSINESS):
        flows = group.flows.all(basis)
        outgo = flows.vector(OUTGO)
        if not (outgo[1].any() or outgo[0, 1:].any()):
            continue
        carriers = group.carriers(group.profit_carriers, flows, basis)
        if all(value <= 0 for name, value in carriers.items() if group.profit_carriers[name]):
            raise settings_error(
                office.root / "office.yaml",
                ["product_groups", group.name, "profit_carriers", "investment_return"],
                f"the investment return on the BEL of {_BUSINESS[basis]} is worth "
                f"{carriers['investment_return']:z,.2f}, so no profit could be deferred to it",
                "It needs a positive BEL and positive discount rates. Use benefits, or another "
                "carrier, in its place or beside it.",
            )
