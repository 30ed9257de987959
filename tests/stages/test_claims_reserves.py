from datetime import date
from decimal import Decimal

import pytest
from pytest import approx

from pipeline.actuarial import open_claims
from pipeline.errors import InputError
from pipeline.stages.claims import STAGES, value_claims_reserves
from tests.stages.tiny_office import claim, policy, tiny_valuation

# Cumulative: 2023 has 100, 150, 165; 2024 has 200, 300; 2025 has 400. Factors are 1.5 and 1.1.
CLAIMS = [
    claim("A", "2022-08-01", "2022-09-01", 100, ceded_share=0.5),
    claim("B", "2023-06-01", "2023-08-01", 50),
    claim("C", "2023-01-01", "2025-01-01", 15),
    claim("D", "2024-01-01", "2024-02-01", 200),
    claim("E", "2024-06-30", "2024-07-15", 100),
    claim("F", "2024-07-01", "2024-07-15", 500, "pending", admission_probability=0.8),
    claim("G", "2025-01-01", "2025-02-01", 9000, "declined"),
    claim("H", "2021-01-01", "2021-02-01", 7000),
]
LADDER = {"method": "chain_ladder", "origins": 3}


def earned(year, amount, **more):
    return {
        "product_group": "death",
        "period_start": f"{year - 1}-07-01",
        "period_end": f"{year}-06-30",
        "amount": amount,
    } | more


def reserved(tmp_path, ibnr=None, claims=CLAIMS, admission_rate=None, **given):
    reserves = {"ibnr": ibnr, "admission_rate": admission_rate}
    valuation = tiny_valuation(tmp_path, reserves=reserves, claims=claims, **given)
    outcomes = value_claims_reserves(valuation)
    return valuation.store, {outcome.check for outcome in outcomes if not outcome.passed}


def amounts(store):
    rows = store.rows("from claims_reserves")
    return {(row["reserve"], row["side"]): float(row["amount"]) for row in rows}


def column(store, name, table):
    return [row[name] for row in store.rows(f"select {name} from {table}")]


def test_chain_ladder_with_pending_declined_and_older_claims(tmp_path):
    store, failed = reserved(tmp_path, LADDER)
    assert not failed
    assert column(store, "cumulative", "claims_triangles") == [100, 150, 165, 200, 300, 400]
    assert column(store, "selected", "development_factors") == approx([1.5, 1.1, 1])
    assert column(store, "ibnr", "ibnr_by_origin") == approx([0, 30, 260])
    assert amounts(store) == {
        ("ibnr", "gross"): 290,
        ("ibnr", "reinsured"): round(290 * 50 / 865, 2),
        ("rbna", "gross"): 400,
    }
    assert store.value("select standard_error from ibnr_totals") is None


def test_deaths_either_side_of_the_year_end_and_empty_cells(tmp_path):
    deaths = [claim("A", "2024-06-30", "2024-07-15", 1), claim("B", "2024-07-01", "2024-07-15", 2)]
    ibnr = LADDER | {"factors": {"overrides": {0: 1.5, 1: 1}}}
    store, _ = reserved(tmp_path, ibnr, deaths)
    cells = store.rows("select year(origin_end), lag, incremental from claims_triangles")
    assert [tuple(cell.values()) for cell in cells] == [
        (2023, 0, 0), (2023, 1, 0), (2023, 2, 0), (2024, 0, 0), (2024, 1, 1), (2025, 0, 2),
    ]  # fmt: skip
    with pytest.raises(InputError, match=r"line \d+.*lag 0, 1 is undefined.*overrides"):
        reserved(tmp_path, LADDER, deaths)


@pytest.mark.parametrize(
    ("day", "grain", "starts"),
    [
        (date(2025, 9, 30), "yearly", ["2023-10-01", "2024-10-01"]),
        (date(2025, 6, 30), "quarterly", ["2025-01-01", "2025-04-01"]),
        (date(2025, 3, 30), "monthly", ["2025-01-31", "2025-02-28"]),
    ],
)
def test_periods_end_on_the_valuation_date(tmp_path, day, grain, starts):
    ibnr = {
        "method": "chain_ladder",
        "origins": 2,
        "grain": grain,
        "factors": {"overrides": {0: 2}},
    }
    store, _ = reserved(tmp_path, ibnr, [claim("A", str(day), str(day), 10)], day=day)
    assert list(map(str, column(store, "origin_start", "origin_periods"))) == starts
    assert amounts(store) == {("ibnr", "gross"): 10}


def test_ibnr_is_spread_delayed_loaded_and_discounted(tmp_path):
    ibnr = LADDER | {"payment_months": 2, "ceded_share": 0.25}
    store, _ = reserved(tmp_path, ibnr, rate=0.05, claim_rate=0.02)
    monthly = [230 / 12] * 12 + [60 / 12] * 12
    value = sum(paid * 1.05 ** (-(month + 3) / 12) for month, paid in enumerate(monthly))
    assert amounts(store)["ibnr", "gross"] == round(value * 1.02, 2)
    assert amounts(store)["ibnr", "reinsured"] == round(value * 0.25, 2)


def test_exclusions_and_a_tail(tmp_path):
    late = claim("X", "2024-03-01", "2025-03-01", 1000)
    factors = {"exclude": [{"origin": "2024-01-01", "lag": 0}], "tail": 1.2, "tail_periods": 2}
    store, _ = reserved(tmp_path, LADDER | {"factors": factors}, [*CLAIMS, late])
    assert amounts(store)["ibnr", "gross"] == approx(165 * 0.2 + 1300 * 0.32 + 400 * 0.98)
    assert store.value("select max(month) from reserve_cash_flows") == 47


def test_mixed_methods_restate_premiums_for_rate_changes(tmp_path):
    recent = [
        {"method": "expected_loss_ratio", "origins": 1},
        {"method": "bornhuetter_ferguson", "origins": 1},
    ]
    premiums = [earned(2023, 300), earned(2024, 600), earned(2025, 1000, rate_index=1.1)]
    store, failed = reserved(tmp_path, LADDER | {"recent": recent}, earned_premiums=premiums)
    assert not failed
    assert store.value("select loss_ratio from ibnr_totals") == approx(165 / 330)
    assert column(store, "ibnr", "ibnr_by_origin") == approx([0, 330 * (1 - 1 / 1.1), 500 - 400])


def test_an_ultimate_below_the_reported_claims_is_flagged(tmp_path):
    ibnr = LADDER | {"recent": [{"method": "expected_loss_ratio", "origins": 1}], "loss_ratio": 0.3}
    store, failed = reserved(tmp_path, ibnr, earned_premiums=[earned(2025, 1000)])
    assert failed == {"ibnr_is_not_negative"}
    assert amounts(store)["ibnr", "gross"] == 30 - 100


@pytest.mark.parametrize(
    ("premiums", "message"),
    [
        ([earned(2023, 1), earned(2025, 1)], "needs its earned premium for 2023-07-01"),
        ([earned(2025, 1), earned(2025, 1, period_start="2025-01-01")], "line 3.*overlaps"),
    ],
)
def test_premium_history_has_no_gaps_or_overlaps(tmp_path, premiums, message):
    ibnr = {"method": "bornhuetter_ferguson", "origins": 3, "loss_ratio": 0.5}
    with pytest.raises(InputError, match=message):
        reserved(tmp_path, ibnr, earned_premiums=premiums)


@pytest.mark.parametrize("premiums", ["earned", "in_force"])
def test_average_delay(tmp_path, premiums):
    ibnr = {"method": "average_delay", "delay_months": 2.5, "loss_ratio": 0.5, "premiums": premiums}
    book = [policy("term", 2, 600), policy("term", 1, 999, expiry_date="2025-06-30")]
    given = (
        {"earned_premiums": [earned(2025, 1200)]} if premiums == "earned" else {"policies": book}
    )
    store, _ = reserved(tmp_path, ibnr, [], **given)
    assert column(store, "amount", "reserve_cash_flows") == approx([50, 50, 25])
    assert amounts(store) == {("ibnr", "gross"): 125}
    with pytest.raises(InputError, match="Give a ceded_share"):
        reserved(tmp_path, ibnr, [], treaty="quota", **given)


def test_a_claim_that_fits_no_cell_fails_the_check(tmp_path):
    _, failed = reserved(tmp_path, LADDER, [*CLAIMS, claim("X", "2025-01-01", "2024-01-01", 5)])
    assert failed == {"triangles_hold_every_claim"}


def test_pending_claims_need_a_probability(tmp_path):
    pending = [claim("X", "2025-01-01", "2025-02-01", 1000, "pending", ceded_share=0.5)]
    store, _ = reserved(tmp_path, None, pending, admission_rate=0.9, rate=0.05)
    assert amounts(store) == {("rbna", "gross"): 900, ("rbna", "reinsured"): 450}
    with pytest.raises(InputError, match=r"claim X has no admission probability.*admission_rate"):
        reserved(tmp_path, None, pending)


def test_without_claims_every_table_is_written_empty(tmp_path):
    store, failed = reserved(tmp_path, None, [], declared=["policies"])
    assert not failed
    assert all(store.has(table) for stage in STAGES for table in stage.tables)
    assert not amounts(store)
    with pytest.raises(InputError, match="needs the claims extract"):
        reserved(tmp_path, LADDER, [], declared=["policies"])


def disabled(start, end, claim_id="D", **more):
    details = {
        "benefit_start_date": start,
        "benefit_end_date": end,
        "monthly_benefit": 5000,
        "date_of_birth": "1980-01-01",
        "sex": "F",
    }
    return claim(claim_id, "2023-11-01", "2023-12-01", 0, "in_payment", "di") | details | more


@pytest.mark.parametrize("end", ["2034-01-31", "2034-02-01"])
def test_the_worked_open_claim_with_count_expenses_and_reinsurance(tmp_path, end):
    claims = [disabled("2024-02-01", end, claim_count=0.5, ceded_share=0.4)]
    store, _ = reserved(tmp_path, None, claims, rate=0.04, claim_rate=0.1)
    assert amounts(store) == {
        ("cicp", "gross"): round(251191.74056205 * 0.5 * 1.1, 2),
        ("cicp", "reinsured"): round(251191.74056205 * 0.5 * 0.4, 2),
    }


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("2025-09-01", "2025-10-31", {2: 2500, 3: 1250}),
        ("2025-07-10", "2025-08-09", {1: 2500}),
        ("2025-06-01", "2025-09-15", {0: 2500, 1: 1250, 2: 625 / 2}),
        ("2024-07-01", "2025-07-31", {0: 2500 * 1.03}),
        ("2024-06-20", "2025-07-19", {0: 2500}),
        ("2024-01-01", "2025-03-31", {}),
    ],
    ids=["waiting", "part_wait", "part_month", "indexed_tomorrow", "just_indexed", "ended"],
)
def test_timing_of_payments_when_half_recover_each_month(tmp_path, start, end, expected):
    termination = {"rates": [1 - 0.5**12]}
    store, _ = reserved(tmp_path, None, [disabled(start, end)], termination=termination)
    flows = {row["month"]: row["amount"] for row in store.rows("from reserve_cash_flows")}
    assert flows == approx(expected)


def test_termination_table_is_read_by_age_at_incidence_and_claim_year(tmp_path):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables" / "termination.csv").write_text(
        "sex,entry_age,year,rate\nF,43,1,0.9\nF,43,2,0.9\nF,44,1,0.8\nF,44,2,0.4\n"
    )
    termination = {"table": "termination", "scale": 0.5}
    claims = [disabled("2024-02-01", "2025-07-31")]
    store, _ = reserved(tmp_path, None, claims, termination=termination)
    assert amounts(store) == {("cicp", "gross"): round(5000 * 0.8 ** (1 / 12), 2)}
    claims.append(disabled("2024-02-01", "2025-07-31", "M1", sex="M"))
    message = r"claims.csv, line 3: claim M1 .* table termination .* entry_age 44, sex M, year 2"
    with pytest.raises(InputError, match=message):
        reserved(tmp_path, None, claims, termination=termination)
    improving = {"rates": [0.5], "improvement": {"table": "termination"}, "improvement_from": 2020}
    (tmp_path / "tables" / "termination.csv").write_text("age,rate\n44,0.01\n")
    with pytest.raises(InputError, match="table termination lacks, for age 45"):
        reserved(tmp_path, None, claims, termination=improving)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"product": "term"}, "no termination rates"), ({"monthly_benefit": None}, "monthly_benefit")],
)
def test_a_claim_in_payment_that_cannot_be_valued(tmp_path, change, message):
    with pytest.raises(InputError, match=f"claim D .*{message}"):
        reserved(tmp_path, None, [disabled("2024-02-01", "2030-01-31", **change)])


def test_reserves_are_their_cash_flows_whatever_the_order_or_chunks(tmp_path, monkeypatch):
    claims = CLAIMS + [
        disabled(f"2024-{n:02}-15", f"{2026 + 3 * n}-01-01", f"D{n}", ceded_share=n / 10)
        for n in range(1, 8)
    ]
    claims.append(disabled("2024-02-01", "9999-12-31", "for life"))
    store, _ = reserved(tmp_path, LADDER, claims, rate=0.04, claim_rate=0.05)
    rediscounted = store.rows(
        "select reserve, side, sum(amount * 1.04 ** (-discount_months / 12)) as value"
        " from reserve_cash_flows group by all"
    )
    values = {(row["reserve"], row["side"]): row["value"] for row in rediscounted}
    assert values == approx(amounts(store), abs=0.005)
    monkeypatch.setattr(open_claims, "CHUNK", 3)
    again, _ = reserved(tmp_path, LADDER, claims[::-1], rate=0.04, claim_rate=0.05)
    assert again.rows("from claims_reserves") == store.rows("from claims_reserves")
    assert isinstance(store.value("select amount from claims_reserves"), Decimal)


def test_a_blank_ceded_share_and_a_missing_ibnr_basis_are_flagged(tmp_path):
    pending = {"status": "pending", "admission_probability": 1}
    claims = [
        claim("ceded", "2025-01-01", "2025-02-01", 100, ceded_share=0.5, **pending),
        claim("blank", "2025-01-01", "2025-02-01", 100, **pending),
        claim("income", "2025-01-01", "2025-02-01", 100, product="di"),
    ]
    outcomes = value_claims_reserves(tiny_valuation(tmp_path, treaty="quota", claims=claims))
    assert [each.summary for each in outcomes if not each.passed] == [
        "term has 1 with none",
        "No IBNR is held for income",
    ]


REDUCED = [
    claim("A", "2022-09-01", "2022-12-01", 100, ceded_share=0.5),
    claim("B", "2022-09-01", "2023-12-01", 50, ceded_share=0.5),
    claim("C", "2022-09-01", "2024-12-01", -15, ceded_share=0.5),
    claim("D", "2023-09-01", "2023-12-01", 100),
    claim("E", "2023-09-01", "2024-12-01", 50),
    claim("F", "2024-09-01", "2024-12-01", 100),
]


def test_a_reduced_estimate_lowers_the_factor_and_the_ceded_share(tmp_path):
    store, failed = reserved(tmp_path, LADDER, REDUCED)
    assert failed == {"ibnr_is_not_negative"}
    assert column(store, "selected", "development_factors") == approx([1.5, 0.9, 1])
    assert column(store, "ibnr", "ibnr_by_origin") == approx([0, -15, 35])
    ceded = round(20 * 135 * 0.5 / 385, 2)
    assert amounts(store) == {("ibnr", "gross"): 20, ("ibnr", "reinsured"): ceded}
    assert column(store, "remaining_cost", "claim_costs") == [90, 45, 0, 100, 50, 100]


def test_a_reduced_pending_claim_is_reserved_at_what_is_left(tmp_path):
    claims = [
        claim("A", "2025-01-01", "2025-02-01", 1000, "pending", ceded_share=0.4),
        claim("B", "2025-01-01", "2025-05-01", -250, "pending", ceded_share=0.4),
    ]
    store, _ = reserved(tmp_path, claims=claims, admission_rate=0.8)
    assert amounts(store) == {("rbna", "gross"): 600, ("rbna", "reinsured"): 240}
    assert column(store, "remaining_cost", "claim_costs") == [600, 0]


@pytest.mark.parametrize(
    ("incurred", "amount", "problem"),
    [
        ("2024-10-01", -101, "period to 2025-06-30 add up to -1.00 at lag 0"),
        ("2022-09-01", -135, "lag 1 is undefined: reduced estimates leave none"),
    ],
)
def test_reductions_that_leave_nothing_to_develop_are_refused(tmp_path, incurred, amount, problem):
    with pytest.raises(InputError, match=problem):
        reserved(tmp_path, LADDER, [*REDUCED, claim("G", incurred, "2025-01-01", amount)])


def empty_origins(tmp_path, ibnr, claims, **given):
    valuation = tiny_valuation(tmp_path, reserves={"ibnr": ibnr}, claims=claims, **given)
    outcomes = {outcome.check: outcome for outcome in value_claims_reserves(valuation)}
    return valuation.store, outcomes["chain_ladder_origins_have_claims"]


def test_an_origin_with_no_claims_yet_has_nil_ibnr_and_a_warning(tmp_path):
    claims = [REDUCED[each] for each in (0, 1, 3, 4)]
    store, outcome = empty_origins(tmp_path, LADDER, claims)
    assert column(store, "ibnr", "ibnr_by_origin") == [0, 0, 0]
    assert not outcome.passed
    assert "origin to 2025-06-30." in outcome.summary
    recent = {"recent": [{"method": "bornhuetter_ferguson", "origins": 1}]}
    premiums = [earned(year, 300) for year in (2023, 2024, 2025)]
    store, outcome = empty_origins(tmp_path, LADDER | recent, claims, earned_premiums=premiums)
    assert outcome.passed
    assert amounts(store)["ibnr", "gross"] == 50
    assert empty_origins(tmp_path, LADDER, claims, earned_premiums=[earned(2025, 0)])[1].passed


@pytest.mark.parametrize(("quiet_month", "warns"), [(2, False), (4, False), (5, True), (6, True)])
def test_a_quiet_month_warns_only_while_its_claims_are_to_come(tmp_path, quiet_month, warns):
    claims = [
        claim(f"{month}-{lag}", date(2025, month, 1), date(2025, month + lag, 9), amount)
        for month in range(1, 7)
        for lag, amount in enumerate((60, 30, 9, 0, 1) if month < 3 else (60, 38, 1))
        if month + lag <= 6 and month != quiet_month
    ]
    monthly = {"method": "chain_ladder", "grain": "monthly", "origins": 6}
    assert empty_origins(tmp_path, monthly, claims)[1].passed != warns


@pytest.mark.parametrize(("probability", "warns"), [(1, True), (0.9, False)])
def test_certain_pending_claims_warn_if_the_basis_doubts_them(tmp_path, probability, warns):
    pending = claim("A", "2025-01-01", "2025-02-01", 100, "pending")
    claims = [
        pending | {"claim_id": name, "admission_probability": probability} for name in "ABCDE"
    ]
    _, failed = reserved(tmp_path, claims=claims, admission_rate=0.8)
    assert ("admission_rates_are_used" in failed) == warns
