"""`lifeclose take-on`, on an office small enough to work by hand."""

import pytest
import yaml

from pipeline.control.fingerprints import inputs_of
from pipeline.office.folder import Office
from pipeline.quality import judge
from pipeline.stages import approval
from tests.offices import edit, lifeclose, value

POSITION, OPENING = "opening/position.yaml", "opening/listing.csv"
LEDGER = "extracts/2025-06-30/ledger.csv"
HEADINGS = (
    "Number,product,date_of_birth,sex,commencement_date,expiry_date,sum_insured,annual_premium"
)
FILES = {
    "office.yaml": """
format_version: 1
company: Small Life
take_on_date: 2024-06-30
approvers: [Approver]
funds: {SF1: {name: One}}
product_groups:
  term: {fund: SF1, apra_group: L4, method: projection, profit_carriers: {claims: 1}}
products:
  TERM: {kind: lump_sum, group: term, payments_per_year: 1}
extracts:
  policies: {files: [listing.csv], columns: {policy_id: Number}}
""",
    "basis/2024-06-30.yaml": """
risk_free: {source: Test, rate: 0.05}
expense_inflation: {source: Test, rate: 0}
tax: {source: Test, rates: {ordinary: 0.3}}
products:
  TERM: {source: Test, mortality: {rates: [0.01]}, lapses: {rates: [0]}}
""",
    OPENING: f"{HEADINGS}\nA,TERM,1980-01-01,M,2020-07-01,2026-07-01,100000,1500\n",
    "extracts/2025-06-30/listing.csv": (
        f"{HEADINGS}\nA,TERM,1980-01-01,M,2020-07-01,2026-07-01,100000,1500.00\n"
    ),
}

# Two yearly premiums are left. Deaths fall evenly in force, and are paid at each month's end.
SURVIVAL, DISCOUNT = 0.99 ** (1 / 12), 1.05 ** (-1 / 12)
CLAIMS = sum(100_000 * SURVIVAL**m * (1 - SURVIVAL) * DISCOUNT ** (m + 1) for m in range(24))
BEL = CLAIMS - 1500 * (1 + 0.99 / 1.05)


@pytest.fixture
def root(tmp_path):
    judge._frame_source()
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    return tmp_path


@pytest.fixture
def take_on(root, capsys):
    """Writes the position if one is given. Returns what is printed, as one line."""

    def run(position=None, status=0):
        if position is not None:
            (root / POSITION).write_bytes(
                position if type(position) is bytes else position.encode()
            )
        assert lifeclose("take-on", root) == status
        output = capsys.readouterr()
        lines = output.out.replace(str(root), "OFFICE").splitlines()
        assert all(len(line) <= 100 for line in lines if not line.startswith("  line "))
        return " ".join((output.out + output.err).split())

    return run


def booked(liability, more="", funds=""):
    return (
        f"source: Test\nproduct_groups:\n  term: {{policy_liability: {liability}{more}}}\n{funds}"
    )


def position(root):
    return yaml.safe_load((root / POSITION).read_text(encoding="utf-8"))


def with_ledger(root, **credits):
    """The accounts are named for their roles, and cash balances them."""
    edit(root / "office.yaml", "extracts:\n", "extracts:\n  ledger: {}\n")
    balances = {"cash": sum(credits.values())} | {role: -each for role, each in credits.items()}
    (root / "accounts.yaml").write_text("".join(f"{r}: {{name: A, role: {r}}}\n" for r in balances))
    rows = "".join(f"{role},SF1,{amount}\n" for role, amount in balances.items())
    (root / LEDGER).write_text(f"account,fund,amount\n{rows}")


def test_a_margin_is_the_booked_liability_less_the_bel_over_the_value_of_claims(root, take_on):
    shown = take_on(booked(-500))
    held = position(root)["product_groups"]["term"]
    assert held["profit_margins"]["claims"] == pytest.approx((-500 - BEL) / CLAIMS, abs=5e-6)
    assert held["carrier_values"]["claims"] == pytest.approx(CLAIMS)
    assert (
        f"term {BEL:,.0f} 0 -500 {-500 - BEL:,.0f} {(-500 - BEL) / CLAIMS:.4f} of claims" in shown
    )
    assert shown.endswith(f"Next: lifeclose run {root}")


def test_without_a_position_it_shows_the_bel_and_writes_blanks_that_it_later_solves(root, take_on):
    shown = take_on()
    assert f"term {BEL:,.0f} 0 not booked" in shown
    assert "(product_groups.term.policy_liability): as booked" in shown
    skeleton = (root / POSITION).read_text()
    assert "is unchanged" in take_on()
    take_on(skeleton.replace("TO_FILL", "Accounts", 1).replace("TO_FILL", "-500"))
    assert Office.open(root).take_on.product_groups["term"].profit_margins["claims"] > 0


def test_margins_that_were_given_with_no_booked_figure_still_run(root, take_on):
    given = "source: Test\nproduct_groups: {term: {profit_margins: {claims: 15%}}}\n"
    assert "To solve term, give each its booked policy_liability" in take_on(given)
    assert (root / POSITION).read_text() == given


def test_a_figure_below_the_bel_is_kept_and_its_shortfall_is_shown_and_not_hidden(root, take_on):
    shown = take_on(booked(-2000))
    held = position(root)["product_groups"]["term"]
    assert (held["policy_liability"], held["profit_margins"]) == (-2000, {"claims": 0})
    assert "cumulative_losses" not in held
    assert f"is {BEL + 2000:,.2f} below the least" in shown
    assert f"book {BEL:,.2f} and give the losses" in shown
    assert "Warning" not in take_on(booked(f"{BEL:.2f}", ", cumulative_losses: 300"))
    assert position(root)["product_groups"]["term"]["cumulative_losses"] == 300


def test_losses_beside_margins_and_a_liability_below_the_threshold_are_warned_of(root, take_on):
    assert "reverse about 300.00" in take_on(booked(-500, ", cumulative_losses: 300"))
    for file in (OPENING, "extracts/2025-06-30/listing.csv"):
        edit(root / file, ",1500", ",15")
    with (root / "basis/2024-06-30.yaml").open("a") as basis:
        basis.write("product_groups: {term: {discount: {source: Test, rate: 0.2}}}\n")
    short = CLAIMS - 15 * (1 + 0.99 / 1.05) - 1800
    assert f"are {short:,.2f} short of bringing the liability up" in take_on(booked(1800))


def test_what_the_user_wrote_is_kept_and_the_earlier_file_is_no_input(root, take_on):
    written = """\
# Agreed with the auditor.
source: "Accounts: 2024"
product_groups:
  term:
    policy_liability: -500.00 # Note 12
    claims_reserves: 100
    profit_margins: {claims: 0.9}
funds:
  SF1: {deferred_tax: 7}
"""
    shown = take_on(written)
    assert "Replaced: term.profit_margins was {claims: 0.9}" in shown
    now = (root / POSITION).read_text().splitlines()
    assert [line for line in written.splitlines() if line not in now] == [
        "    profit_margins: {claims: 0.9}"
    ]
    margin = position(root)["product_groups"]["term"]["profit_margins"]["claims"]
    assert margin == pytest.approx((-600 - BEL) / CLAIMS, abs=5e-6)
    assert "is unchanged" in take_on()
    take_on(booked(-400))
    earlier = sorted((root / "opening/earlier").iterdir())
    assert [path.read_text() for path in earlier] == [written, booked(-400)]
    office = Office.open(root)
    assert not any("earlier" in name for name in inputs_of(office, *office.dates()).assumptions)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_position_in_any_encoding_is_solved(root, take_on, encoding):
    take_on(booked(-500).replace("Test", "Café").replace("\n", "\r\n").encode(encoding))
    assert Office.open(root).take_on.source == "Café"
    assert Office.open(root).take_on.product_groups["term"].profit_margins["claims"] > 0


def test_groups_that_share_an_alias_get_margins_of_their_own(root, take_on):
    group = "  other: {fund: SF1, apra_group: L4, method: projection, profit_carriers: {claims: 1}}"
    product = "  OTHER: {kind: lump_sum, group: other}"
    edit(root / "office.yaml", "products:", f"{group}\nproducts:\n{product}")
    shown = take_on("source: T\nproduct_groups: {term: &a {policy_liability: 50}, other: *a}")
    held = position(root)["product_groups"]
    assert held["term"]["profit_margins"]["claims"] == pytest.approx((50 - BEL) / CLAIMS, abs=5e-6)
    assert held["other"]["profit_margins"] == {"claims": 0}
    assert "other: the booked liability is 50.00 above the most" in shown


@pytest.mark.parametrize(
    ("written", "words"),
    [
        (booked(-500).replace("term", "trem"), "Did you mean 'term'?"),
        (booked("lots"), "line 3 (product_groups.term.policy_liability)"),
        (booked(1, ", reinsured: {policy_liability: 5}"), "has a treaty"),
        ("- a list", "position.yaml, line 1"),
    ],
)
def test_a_faulty_position_is_explained_and_left_alone(root, take_on, written, words):
    assert words in take_on(written, status=1)
    assert (root / POSITION).read_text() == written


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("A,TERM", "A,TREM", "policies_product_is_known"),
        ("1980-01-01", "someday", "line 2 (date_of_birth)"),
        ("1500\n", "1500\nA,TERM,1980-01-01,M,2020-07-01,2026-07-01,5,1\n", "key_is_unique"),
    ],
)
def test_opening_rows_that_cannot_be_valued_stop_it(root, take_on, old, new, words):
    edit(root / OPENING, old, new)
    shown = take_on(status=1)
    assert words in shown
    assert OPENING in shown
    assert not (root / POSITION).exists()


def test_it_needs_the_opening_policies(root, take_on):
    (root / OPENING).unlink()
    assert "opening: the policies extract is missing. Add listing.csv" in take_on(status=1)


def test_business_that_has_yet_to_commence_is_left_to_the_first_year(root, take_on):
    edit(root / "office.yaml", "group: term,", "group: term, future_business: true,")
    edit(root / OPENING, "1500\n", "1500\nB,TERM,1980-01-01,M,2024-08-01,2030-08-01,5000,900\n")
    shown = take_on(booked(-500))
    assert f"term {BEL:,.0f} 0" in shown
    assert "as new business: 1." in shown


def test_blank_retained_profits_come_from_the_ledger_and_a_miss_is_shown(root, take_on):
    with_ledger(root, insurance_liabilities=450, retained_profits=2000)
    funds = "funds: {SF1: {retained_profits: {shareholders_other: TO_FILL}}}"
    shown = take_on(booked(500, funds=funds))
    assert position(root)["funds"] == {"SF1": {"retained_profits": {"shareholders_other": 2000}}}
    assert "SF1's position is 50.00 more than its ledger brought forward" in shown


def test_one_account_brought_forward_gives_what_the_liabilities_leave_of_it(root, take_on):
    with_ledger(root, brought_forward=2450)
    undecided = "funds: {SF1: {retained_profits: TO_FILL, deferred_tax: TO_FILL}}"
    assert "each of the 2 TO_FILL" in take_on(booked(500, funds=undecided))
    assert "so check them" in take_on(booked(500, funds=undecided.replace("TO_FILL}", "50}")))
    assert position(root)["funds"]["SF1"]["retained_profits"] == {"shareholders_other": 1900}


def test_a_ledger_that_does_not_balance_drafts_nothing(root, take_on):
    with_ledger(root, retained_profits=2000)
    edit(root / LEDGER, "-2000", "-200")
    assert "not compared with the ledger" in take_on(booked(500))
    assert "funds" not in position(root)


def test_it_is_refused_while_a_date_that_opens_from_it_is_closed(root, take_on):
    take_on(booked(-500))
    (day,) = Office.open(root).dates()
    approval.sign_off(root, day, "Approver", {})
    approval.close(value(root), day, "Approver")
    assert "is closed, so the position cannot change" in take_on(booked(-400), status=1)
    assert (root / POSITION).read_text() == booked(-400)
