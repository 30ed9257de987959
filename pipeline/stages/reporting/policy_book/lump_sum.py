"""A lump sum's cash flows, by month."""

from pipeline.actuarial.terms import LumpSum
from pipeline.actuarial.terms.lump_sum import DecreasingCover
from pipeline.stages.reporting.policy_book.handling import add_handling
from pipeline.stages.reporting.policy_book.months import EXITS, Months, add_lives
from pipeline.stages.reporting.policy_book.premiums import add_premiums_and_costs, charges_payable


def add_lump_sum(months: Months, terms: LumpSum) -> None:
    live, sheet = months.live, months.sheet
    add_lives(months)
    live.model.settle(cover_left=1, paid_up_policies=0, paid_up_cover=0, conversions=0)
    live.model.settle(paid_up_cover_at_end=0, paid_up_lapsing=0, paid_up_value=0)
    if terms.decreasing:
        _add_cover_left(months, terms.decreasing)
    if terms.paid_up:
        _add_paid_up(months, terms)
    if terms.decreasing or terms.paid_up:
        covers = "in_force * cover_left + paid_up_cover"
        sheet.add("full_covers", "factor", covers, "Cover in force, in whole sums insured")
    add_premiums_and_costs(months, "paid_up_policies * maintenance_per_policy * prices / 12")
    months.look_up("benefit", "money")
    insured = " + ".join(exits for name, exits in EXITS.items() if name in live.loaded)
    claims = f"({insured}) * {_cost_of_a_claim(months, terms)}"
    months.pay_on_exit("claims", claims + " + paid_up_claims * benefit" * bool(terms.paid_up))
    if terms.surrender:
        months.look_up("surrender_value", "money")
        paid_up = "paid_up_cover * paid_up_lapsing * paid_up_value * benefit"
        cash = f"(lapses - conversions) * surrender_value * cover_left + {paid_up}"
        months.pay_on_exit("surrenders", cash)
    if terms.matures:
        months.pay_at_expiry("benefit", "benefit", "(in_force_at_end + paid_up_cover_at_end)")
    add_handling(months)


def _add_cover_left(months: Months, terms: DecreasingCover) -> None:
    """As a share of the listed sum insured."""

    def share(gone: str) -> str:
        if terms.shape == "rate":
            return f"(1 - cover_fall) ** ({gone} / 12)"
        line = f"1 - {gone} / term_months"
        if terms.shape == "straight_line":
            return f"({line})"
        whole, part = (f"(1 + loan_rate) ** ({each} / 12)" for each in ("term_months", gone))
        return f"(({whole} - {part}) / ({whole} - 1) if loan_rate > 0 else {line})"

    step = terms.step_months
    gone = f"INT((MIN(MAX(policy_month, 1), term_months) - 1) / {step}) * {step}"
    months.sheet.add("months_gone", "plain", gone, "Months gone when the cover last fell")
    left = f"{share('months_gone')} / {share('months_gone_as_listed')}"
    months.sheet.add("cover_left", "factor", left)


def _cost_of_a_claim(months: Months, terms: LumpSum) -> str:
    if "accident_share" not in months.live.model.names:
        return "benefit * cover_left"
    sheet, insured = months.sheet, "benefit * cover_left"
    otherwise = insured
    if "premiums_paid_before" in months.live.model.names:
        now = f"{charges_payable(months.live)} * instalment * covered"
        is_due = 1 - months.live.held("is_part_month")
        first = f"premiums_paid_before + {now} * {is_due}"
        sheet.add("premiums_paid", "money", f"premiums_paid[-1] + {now}", first=first)
        otherwise = f"(refund * premiums_paid if policy_month <= accident_months else {insured})"
    multiple = "(1 if policy_month <= accident_months else accident_multiple)"
    cost = f"accident_share * {insured} * {multiple} + (1 - accident_share) * {otherwise}"
    sheet.add("cost_of_a_death", "money", cost)
    return "cost_of_a_death"


def _add_paid_up(months: Months, terms: LumpSum) -> None:
    """Those that convert from today on. Their cover is in whole sums insured."""
    live, sheet = months.live, months.sheet
    payable = "MIN(12 * premium_years, term_months)"
    apart = "(12 / payments_per_year)"
    paid = f"MIN((INT((policy_month - 1) / {apart}) + 1) * {apart}, {payable})"
    sheet.add("months_paid", "plain", paid, "Months paid for")
    kept = f"months_paid / {payable}"
    if terms.paid_up and terms.paid_up.table:
        kept = "LOOKUP(policy_year, years.policy_year, years.cover_kept)"
    needed = f"MAX(paid_up_after_months, ROUND(paid_up_after_share * {payable}, 9))"
    converts = f"AND(is_paying > 0, {needed} <= months_paid)"
    months.look_up("is_paying", "plain")
    sheet.add("conversions", "factor", f"lapses * paid_up_share if {converts} else 0")
    sheet.add("cover_kept", "factor", f"{kept} if {converts} else 0")
    left, claiming = "1", "0"
    for name in (each for each in live.decrements if each != "lapse"):
        stays = f"(1 - {name}_rate) ** (1 / 12)"
        claiming += f" + {left} * (1 - {stays})" * (name in live.loaded)
        left += f" * {stays}"
    months.look_up("paid_up_lapse_rate", "rate")
    if terms.surrender:
        months.look_up("paid_up_value", "factor", "Paid-up surrender value, for a dollar")
    sheet.add("paid_up_lapsing", "factor", f"{left} * (1 - (1 - paid_up_lapse_rate) ** (1 / 12))")
    arrivals = {
        "paid_up_policies": "(conversions if cover_kept > 0 else 0)",
        "paid_up_cover": "conversions * cover_kept",
    }
    for name, arriving in arrivals.items():
        sheet.add(name, "factor", f"{name}_at_end[-1]", first="0")
        sheet.add(f"{name}_at_end", "factor", f"{name} * ({left} - paid_up_lapsing) + {arriving}")
    sheet.add("paid_up_claims", "factor", f"paid_up_cover * ({claiming})", "Paid-up cover claimed")
