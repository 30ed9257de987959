"""Every rule passes the small office, and catches a fault planted in it at the right line."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.office.contracts import EXTRACTS
from pipeline.quality.contract_rules import contract_rules
from pipeline.quality.rules import OPENING, contract_of
from pipeline.quality.validation import validate
from tests.quality.small_office import DAY, found, load, write_office

RULES = {rule.name: rule for rule in contract_rules()}


def change(extract, line, assignment, at=None):
    """SQL that plants a fault on a line, and the lines at which it should be reported."""
    return f"update {extract} set {assignment} where line = {line}", at or [line]


NOWHERE = [None]
"""A total is out, and no one line is to blame."""

UNVALUABLE_POLICIES = {
    "product_is_not_supplied": "product = 'FUNERAL'",
    "life_is_described": "sex = null",
    "end_is_known": "expiry_date = null",
    "waiting_period_is_given": "product = 'INCOME'",
    "second_life_is_described": "reversion_share = 0.6, second_sex = 'F'",
    "dates_are_in_order": "expiry_date = commencement_date",
    "loan_rate_is_given": "product = 'LOAN'",
}
DOUBTFUL_POLICIES = {
    "entry_age_is_within_limits": "date_of_birth = commencement_date - interval 66 years",
    "premium_is_plausible": "annual_premium = sum_insured * 0.0101",
    "benefit_is_not_nil": "sum_insured = 0",
    "balances_suit_product": "bonuses = 10",
    "amounts_are_not_too_large": "product = 'SAVER', account_balance = 4e6, file = 'other'",
    "amounts_are_not_too_small": "sum_insured = 150, file = 'other'",
    "benefits_look_yearly": "product = 'INCOME', sum_insured = 3000, file = 'other'",
    "premiums_are_not_too_high": "product = 'INCOME', annual_premium = 90000, file = 'other'",
    "premiums_are_not_too_low": "product = 'INCOME', annual_premium = 75, file = 'other'",
    "loading_is_not_a_multiple": "loading = 1, file = 'other'",
    "waiting_period_looks_like_months": "product = 'INCOME', waiting_months = 30",
    "benefit_period_looks_like_months": "product = 'INCOME', benefit_months = 65",
    "loading_looks_like_a_proportion": "loading = 50",
    "second_life_is_valued": "product = 'INCOME', second_date_of_birth = '1980-01-01'",
    "joint_life_is_described": "second_date_of_birth = '1980-01-01'",
    "second_smoker_is_given": "smoker = 'N', second_sex = 'F'",
    "second_smoker_is_valued": "second_smoker = 'S'",
    "loan_rate_is_valued": "loan_rate = 0.05",
    "premium_is_valued": "product = 'ANNUITY'",
    "cover_is_valued": "product = 'SAVER'",
    "loading_is_valued": "product = 'SCHEME', loading = 0.5",
    "guarantee_is_valued": "guarantee_years = 5",
    "deferral_is_valued": "deferral_years = 5",
    "residual_capital_is_valued": "product = 'ANNUITY', residual_capital = 1000",
    "deceased_is_valued": "product = 'ANNUITY', deceased = 'second'",
    "purchase_price_is_given": "product = 'REFUND'",
    "income_starts_before_the_end": "product = 'ANNUITY', deferral_years = 20",
    "either_life_has_a_reversion": "product = 'REFUND', second_date_of_birth = '1980-01-01'",
    "arrears_end_with_an_instalment": (
        "product = 'REFUND', payments_per_year = 1, expiry_date = expiry_date + 180"
    ),
    "income_terms_are_valued": "benefit_months = 24",
    "premium_term_is_valued": "product = 'ANNUITY', premium_years = 20",
    "units_are_valued": "units = 100",
    "guaranteed_amount_is_valued": "guaranteed_amount = 100",
    "policy_fee_is_valued": "policy_fee = 80",
}
CHANGES = {
    "policies": {
        "cover_has_commenced": (8, "commencement_date = '2025-07-01'"),
        "cover_has_not_ended": (2, "expiry_date = '2025-06-30'"),
        "age_is_possible": (4, "date_of_birth = '1900-01-01'"),
        "annuity_is_still_payable": (4, "deceased = 'first', guarantee_years = 7"),
        "accounts_have_balances": (5, "account_balance = 0"),
        "waiver_is_valued": (2, "waiver_date = '2024-01-01'"),
        "waiver_has_begun": (2, "waiver_date = '2025-07-01'"),
        "refund_is_known": (2, "product = 'LOAN', status = 'paid_up'"),
        "decreasing_cover_is_as_listed": (2, "product = 'LOAN'"),
        "paid_up_has_no_premium": (2, "status = 'paid_up'"),
        "status_is_not_in_the_future": (2, "status = 'lapsed', status_date = '2025-07-02'"),
        "on_claim_has_a_claim": (2, "status = 'on_claim'"),
        "claimants_are_on_claim": (3, "status = 'paid_up'"),
        "static_fields_are_unchanged": (3, "smoker = 'S'"),
        "averages_are_steady": (6, "sum_insured = 5000000", NOWHERE),
        "new_benefits_are_in_new_business": (8, "policy_id = 'P9'"),
    },
    "new_business": {
        "commenced_in_year": (2, "commencement_date = '2024-06-30'"),
        "agrees_with_movements": (2, "annual_premium = 400.05"),
    },
    "movements": {
        "date_is_in_year": (3, "movement_date = '2024-06-29'"),
        "amounts_are_positive": (3, "sum_insured = -200000"),
        "benefit_is_known": (3, "product = 'INCOME'"),
        # A break is placed at the benefit's row in policies if it has one.
        "policy_count_rolls_forward": (5, "policy_count = 2.4999", [6]),
        "sum_insured_rolls_forward": (3, "sum_insured = 200000.05"),
        "annual_premium_rolls_forward": (6, "annual_premium = 399", [8]),
        "bonuses_roll_forward": (2, "bonuses = 5"),
        "units_roll_forward": (4, "units = -100", [5]),
    },
    "claims": {
        "dates_are_in_order": (2, "reported_date = '2024-11-19'"),
        "payment_terms_are_given": (3, "monthly_benefit = null"),
        "type_suits_product_and_status": (3, "status = 'admitted'"),
        "payment_has_not_ended": (3, "benefit_end_date = '2025-05-01'"),
        "estimates_are_not_reduced": (4, "amount = -1"),
        "reductions_fit_their_claims": (4, "amount = -1, status = 'pending'"),
        "signs_are_usual": (2, "amount = -amount", NOWHERE),
        "amounts_suit_the_cover": (3, "amount = amount * 100"),
        "monthly_benefit_suits_the_cover": (3, "monthly_benefit = 36000"),
        "benefit_is_known": (2, "policy_id = 'P99'"),
        "agree_with_ledger": (3, "incurred_in_year = 9001.01", [5]),
    },
    "policy_cash": {
        "flows_suit_product": (6, "premiums = 1000"),
        "stamp_duty_is_borne": (2, "stamp_duty = 15"),
        "clawback_is_given_apart": (2, "initial_commission = -100"),
        "guarantee_payments_are_claims": (6, "guarantee_payments = 10"),
        "balances_roll_forward": (6, "surrender_charges = 10"),
        "benefit_is_known": (2, "benefit_id = '2'"),
        # A difference is placed at the ledger's row.
        "premiums_agree_with_ledger": (6, "deposits = 900", [12]),
        "claims_agree_with_ledger": (8, "claims = 0", [6]),
        "other_flows_agree_with_ledger": (9, "initial_commission = 24", [7]),
    },
    "earned_premiums": {"periods_are_in_order": (3, "period_start = '2024-06-30'")},
    "supplied_cash_flows": {"match_supplied_products": (3, "product = 'TERM'")},
    "ledger": {
        "group_is_in_fund": (12, "product_group = 'risk'"),
        "flows_suit_the_policies": (8, "amount = amount / 100"),
        "balances": (10, "amount = 86989.01", NOWHERE),
    },
    "investments": {
        "cover_asset_pools": (2, "fund = 'A'"),
        "return_is_plausible": (2, "return_rate = 4.5"),
        "agree_with_ledger": (2, "income = 802"),
    },
    "expenses": {
        "group_is_in_fund": (2, "product_group = 'linked'"),
        "agree_with_ledger": (3, "amount = 1100", NOWHERE),
    },
    "budget": {"group_is_in_fund": (2, "fund = 'B', product_group = 'risk'")},
    "control_totals": {"agree_with_extracts": (3, "total = 1348000.02")},
}


def written_faults():
    joint = "update opening_policies set reversion_share = 0.6 where policy_id = 'P4'"
    reduced, at = change("policies", 4, "deceased = 'first', sum_insured = 7200")
    yield "policies_annuity_shows_its_full_income", (f"{joint}; {reduced}", at)
    lapsed = "select * replace ('lapsed' as status) from opening_policies where policy_id = 'P2'"
    yield "policies_exits_agree_with_movements", (f"insert into exited_policies {lapsed}", [3])
    yield "ledger_signs_are_usual", ("update ledger set amount = -amount where fund = 'B'", NOWHERE)
    twice = "update policies set policy_id = 'P1', policy_fee = 80 where line in (2, 3)"
    yield "policies_policy_has_one_fee", (twice, [2, 3])
    undated, lines = change("policies", 2, "status = 'on_claim'")
    waives = "update products set has_waiver = true"
    yield "policies_waived_premium_is_shown", (f"{waives}; {undated}", lines)
    for extract, faults in CHANGES.items():
        for name, fault in faults.items():
            yield f"{extract}_{name}", change(extract, *fault)
    for extract in ("policies", "new_business", OPENING):
        faults = UNVALUABLE_POLICIES | ({} if extract == OPENING else DOUBTFUL_POLICIES)
        for name, assignment in faults.items():
            yield f"{extract}_{name}", change(extract, 2, assignment)
    for extract in ("policies", "new_business"):
        guaranteed = "update products set guaranteed_share = 1 where product = 'SAVER'"
        others = f"update {extract} set guaranteed_amount = 1 where line != 2"
        sql, lines = change(extract, 2, "product = 'SAVER'")
        yield f"{extract}_guarantee_has_an_amount", (f"{guaranteed}; {others}; {sql}", lines)


def file_faults():
    for extract in EXTRACTS:
        file = f"'{extract}' as extract, 'extracts/{DAY}/{extract}.csv' as file"
        cell = f"insert into rejected_values by name select {file}, 2 as line, 'x' as value"
        yield f"{extract}_values_are_readable", (cell, [2])
        trailer = f"select {file}, 99 as line, 'rows' as measure, 98 as total"
        yield f"{extract}_trailer_agrees", (f"insert into trailer_totals by name {trailer}", [99])
        again = f"insert into opening_files from source_files where extract = '{extract}'"
        yield f"{extract}_file_is_new", (again, NOWHERE)
        doubt = f"update source_files set doubtful_columns = 'x' where extract = '{extract}'"
        yield f"{extract}_headings_are_clear", (doubt, NOWHERE)
        notable = doubt.replace("doubtful", "notable")
        yield f"{extract}_unused_columns_do_not_matter", (notable, NOWHERE)
    for rule, aside in (("exits_are_mapped", False), ("ignored_columns_show_no_exits", True)):
        sign = (
            f"select 'policies', file, line, 'State', 'Dead', {aside} from policies where line = 3"
        )
        yield f"policies_{rule}", (f"insert into exit_signs {sign}", [3])
    for extract in (*EXTRACTS, OPENING):
        if contract_of(extract).key_is_unique:
            copy = f"select * replace (99 as line) from {extract} where line = 2"
            yield f"{extract}_key_is_unique", (f"insert into {extract} {copy}", [2, 99])


def column_faults(extract):
    """A bad value for each column rule."""
    for column in contract_of(extract).columns:
        low = None if column.minimum is None else column.minimum - (not column.excludes_minimum)
        for rule, applies, value in (
            ("is_given", column.required, "null"),
            ("is_a_code", column.codes, "'3'"),
            ("is_known", column.references, "'nonesuch'"),
            ("is_in_range", low is not None, low),
            ("is_in_range", column.maximum is not None, (column.maximum or 0) + 1),
        ):
            if applies:
                yield f"{extract}_{column.name}_{rule}", f'{value} as "{column.name}"'


FAULTS, FILE_FAULTS = dict(written_faults()), dict(file_faults())


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return load(write_office(tmp_path_factory.mktemp("office")))


@pytest.fixture(scope="module")
def caught(clean):
    def run(sql, names):
        clean.store.connection.execute(f"begin; {sql}")
        try:
            validate(clean.store, clean.office, DAY, [RULES[name] for name in names])
            return found(clean.store)
        finally:
            clean.store.connection.execute("rollback")

    return run


def test_every_rule_applies_to_the_small_office_and_passes(clean):
    validate(clean.store, clean.office, DAY, contract_rules())
    assert clean.store.rows("from quality_exceptions") == []
    passed = "select count(*) from quality_results where is_applicable and rows_checked > 0"
    assert clean.store.value(passed) == len(RULES) == len(contract_rules())


def test_no_rule_lacks_a_planted_fault():
    of_columns = {name for extract in (*EXTRACTS, OPENING) for name, _ in column_faults(extract)}
    assert FAULTS.keys() | FILE_FAULTS.keys() | of_columns == RULES.keys()


@pytest.mark.parametrize("name", FAULTS)
def test_rule_catches_its_fault(caught, name):
    sql, lines = FAULTS[name]
    assert caught(sql, [name]) == {name: lines}


@pytest.mark.parametrize("half", [0, 1])
def test_each_file_rule_catches_its_own_fault_and_no_other(caught, half):
    extracts = (*EXTRACTS, OPENING)[half::2]
    planted = {name: FILE_FAULTS[name] for name in FILE_FAULTS if RULES[name].extract in extracts}
    script = "; ".join(sql for sql, _ in planted.values())
    assert caught(script, FILE_FAULTS) == {name: lines for name, (_, lines) in planted.items()}


def test_each_column_rule_catches_its_own_fault_and_no_other(caught):
    expected, inserts = {}, []
    for extract in (*EXTRACTS, OPENING):
        rows = []
        for line, (name, value) in enumerate(column_faults(extract), start=100):
            expected.setdefault(name, []).append(line)
            rows.append(f"select * replace ({line} as line, {value}) from {extract} where line = 2")
        inserts.append(f"insert into {extract} {' union all '.join(rows)}")
    assert caught("; ".join(inserts), expected) == expected


@pytest.mark.parametrize(
    ("name", "line", "assignment", "fails"),
    [
        ("entry_age_is_within_limits", 2, "date_of_birth = '1954-01-16'", False),
        ("entry_age_is_within_limits", 2, "date_of_birth = '2002-01-15'", False),
        ("entry_age_is_within_limits", 2, "date_of_birth = '2002-01-16'", True),
        ("cover_has_not_ended", 2, "expiry_date = '2025-07-01'", False),
        ("cover_has_not_ended", 5, "date_of_birth = '1925-01-01'", True),
        ("cover_has_not_ended", 5, "date_of_birth = '1925-01-02'", False),
        ("premium_is_plausible", 2, "annual_premium = 0", True),
        ("premium_is_plausible", 2, "annual_premium = 0, premium_years = 5", False),
        ("dates_are_in_order", 2, "date_of_birth = '2020-01-16'", True),
        ("end_is_known", 7, "expiry_date = null", True),
        ("new_benefits_are_in_new_business", 8, "sex = 'M'", True),
    ],
)
def test_edges_of_policy_rules(caught, name, line, assignment, fails):
    sql, lines = change("policies", line, assignment)
    assert caught(sql, [f"policies_{name}"]) == ({f"policies_{name}": lines} if fails else {})


def test_a_benefit_that_vanishes_is_placed_at_its_opening_row(caught):
    name = "movements_policy_count_rolls_forward"
    assert caught("delete from policies where policy_id = 'P3'", [name]) == {name: [4]}


def test_a_cash_exception_carries_the_cover_in_force_or_else_at_the_opening(clean):
    store = clean.store
    store.connection.execute("begin; update policy_cash set deposits = 1 where line in (3, 7)")
    try:
        validate(store, clean.office, DAY, [RULES["policy_cash_flows_suit_product"]])
        covers = store.value("select list(sum_insured order by line) from quality_exceptions")
    finally:
        store.connection.execute("rollback")
    assert covers == [200_000, 37.5 * 50_000]


def test_offsetting_breaks_are_both_caught(caught):
    name = "movements_sum_insured_rolls_forward"
    swap = "update policies set sum_insured = 136000 - sum_insured where line in (2, 3)"
    assert caught(swap, [name]) == {name: [2, 3]}


@settings(derandomize=True, max_examples=12, deadline=None, database=None)
@given(
    st.lists(st.integers(-(10**8), 10**8), min_size=1, max_size=6), st.sampled_from([0, -10, 10])
)
def test_alterations_roll_forward_unless_cents_go_missing(caught, cents, missing):
    name = "movements_sum_insured_rolls_forward"
    sql = f"""
        insert into movements select * replace (unnest({cents}) / 100 as sum_insured)
        from movements where line = 2;
        update policies set sum_insured = 100000 + {sum(cents) + missing} / 100 where line = 2"""
    assert caught(sql, [name]) == ({name: [2]} if missing else {})


def test_rounding_to_cents_and_of_fractional_counts_is_tolerated(caught):
    count, cover = 40 - 7 / 3, 50000 * 1.03 / 0.997
    sql = f"""
        update policies set policy_count = {count:.6f}, sum_insured = {cover:.2f} where line = 6;
        update movements set policy_count = {7 / 3:.6f},
            sum_insured = {40 * 50000 - count * cover:.2f} where line = 5"""
    names = ["movements_policy_count_rolls_forward", "movements_sum_insured_rolls_forward"]
    assert caught(sql, names) == {}


def test_the_ledger_ties_by_group_only_where_it_has_groups(caught):
    name = "policy_cash_premiums_agree_with_ledger"
    misposted = "update ledger set amount = -12410 - amount where line in (2, 3)"
    assert caught(misposted, [name]) == {name: [2, 3]}
    ungrouped = f"{misposted}; update ledger set product_group = null where line = 2"
    assert caught(ungrouped, [name]) == {}


def test_profit_share_excuses_only_an_excess_in_the_ledger(caught):
    name = "claims_agree_with_ledger"
    sql, _ = change("claims", 4, "product = 'SCHEME', incurred_in_year = 1760")
    assert caught(sql, [name]) == {name: [6]}


def test_a_supplied_product_needs_a_best_estimate(caught):
    name = "supplied_cash_flows_match_supplied_products"
    assert caught("delete from supplied_cash_flows where line = 2", [name]) == {name: NOWHERE}


@pytest.mark.parametrize(
    ("line", "changes", "fails"),
    [
        (2, "-200000 as amount", False),
        (2, "-200000.01 as amount", True),
        (2, "-5 as amount, 'admitted' as status", False),
        (2, "-5 as amount, 'pending' as status", True),
        (2, "-5 as amount, 'declined' as status", True),
        (2, "-5 as amount, 0.5 as ceded_share", True),
        (2, "-5 as amount, 'P0' as policy_id", False),
        (3, "-5 as amount", True),
        (3, "-5 as amount, 'closed' as status", False),
    ],
)
def test_a_reduced_estimate_must_fit_its_claim(caught, line, changes, fails):
    name = "claims_reductions_fit_their_claims"
    copy = f"select * replace (99 as line, {changes}) from claims where line = {line}"
    assert caught(f"insert into claims {copy}", [name]) == ({name: [99]} if fails else {})
