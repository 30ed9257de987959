"""Movements from the two listings, where an office has no such extract."""

from datetime import date

import pytest

from pipeline.sample import Scenario, write_office
from pipeline.stages.projection import movements
from tests.quality.small_office import DAY, EXTRACTS, OPENING, SETTINGS, load
from tests.quality.small_office import write_office as small
from tests.stages.analysis.offices import YEAR_END, analysed, items, profit, without
from tests.stages.in_memory import keyed

OPENED = """\
policy_id,product,date_of_birth,sex,commencement_date,expiry_date,sum_insured,annual_premium,\
policy_count,waiting_months,reversion_share,second_date_of_birth,second_sex
same,TERM,1980-01-01,M,2020-01-15,2040-01-15,1000,10,1,,,,
stepped,TERM,1980-01-01,M,2020-01-15,2040-01-15,1000,10,1,,,,
moved,TERM,1980-01-01,M,2020-01-15,2040-01-15,1000,10,1,,,,
status,TERM,1980-01-01,M,2020-01-15,2040-01-15,1000,10,1,,,,
undated,TERM,1980-01-01,M,2020-01-15,2040-01-15,1000,10,1,,,,
claim,TERM,1980-01-01,M,2020-01-15,2025-06-15,1000,10,1,,,,
declined,TERM,1980-01-01,M,2020-01-15,2040-01-15,1000,10,1,,,,
ended,TERM,1980-01-01,M,2020-01-15,2025-01-15,1000,10,1,,,,
many,TERM,1980-01-01,M,2020-01-15,2040-01-15,1000,10,40,,,,
disabled,INCOME,1980-01-01,M,2020-01-15,2040-01-15,1000,10,1,1,,,
annuitant,ANNUITY,1950-01-01,M,2020-01-15,,1000,0,1,,,,
couple,ANNUITY,1950-01-01,M,2020-01-15,,1000,0,1,,0.6,1955-01-01,F
scheme,SCHEME,,,2020-01-15,2026-01-15,1000,10,1,,,,
"""
TODAY = """\
policy_id,product,date_of_birth,sex,commencement_date,expiry_date,sum_insured,annual_premium,\
policy_count,status,status_date
same,TERM,1980-01-01,M,2020-01-15,2040-01-15,1000,10,1,,
stepped,TERM,1980-01-01,M,2020-01-15,2040-01-15,1000,12,1,,
moved,INCOME,1980-01-01,M,2020-01-15,2040-01-15,1000,10,1,,
status,TERM,1980-01-01,M,2020-01-15,2040-01-15,1000,10,1,died,2024-09-09
undated,TERM,1980-01-01,M,2020-01-15,2040-01-15,1000,10,1,cancelled,
many,TERM,1980-01-01,M,2020-01-15,2040-01-15,1000,10,36.5,,
couple,ANNUITY,1955-01-01,F,2020-01-15,,600,0,1,,
sold,TERM,1980-01-01,M,2024-08-01,2040-01-15,2000,30,1,,
brief,TERM,1980-01-01,M,2024-08-01,2040-01-15,2000,30,1,lapsed,2025-02-01
reinstated,TERM,1980-01-01,M,2020-01-15,2040-01-15,1000,10,1,,
long_gone,TERM,1980-01-01,M,2020-01-15,2040-01-15,1000,10,1,lapsed,2022-02-01
"""
CLAIMS = """\
claim_id,policy_id,product,claim_type,incidence_date,reported_date,status,amount
1,claim,TERM,death,2024-11-20,2024-12-05,closed,1000
2,declined,TERM,death,2024-11-20,2024-12-05,declined,1000
3,many,TERM,death,2025-03-03,2025-04-05,admitted,1000
4,many,TERM,death,2022-03-03,2022-04-05,closed,1000
5,disabled,INCOME,income,2024-10-10,2024-12-05,closed,1000
6,scheme,SCHEME,death,2024-11-20,2024-12-05,closed,50
"""
MIDDLE = date(2024, 12, 30)


def moved(root, settings, **files):
    texts = {f"extracts/{DAY}/{name}.csv": text for name, text in files.items()}
    opening = texts.pop(f"extracts/{DAY}/opening.csv", OPENING)
    others = {"office.yaml": settings, "opening/policies.csv": opening}
    valuation = load(small(root, files=texts | others))
    (outcome,) = (each for stage in movements.STAGES for each in stage.run(valuation) or ())
    # APRA's table looks here for policy fees, and this office has none.
    valuation.store.connection.execute(
        "create table model_points as select 'in_force' as population, product, policy_id,"
        " benefit_id, null::varchar as claim_id, 0.0 as policy_fee from policies"
    )
    return valuation.store, outcome


def test_each_change_has_its_cause_and_date(tmp_path):
    settings = SETTINGS.replace("  movements: {}\n", "").replace("  new_business: {}\n", "")
    store, outcome = moved(tmp_path, settings, opening=OPENED, policies=TODAY, claims=CLAIMS)
    found = store.connection.execute(
        "select policy_id, movement, cause_from, movement_date, policy_count, sum_insured,"
        " annual_premium from policy_movements where is_derived"
    ).fetchall()
    assert sorted(found) == sorted(
        [
            ("stepped", "alteration", None, DAY, 0, 0, 2),
            ("moved", "alteration", None, DAY, -1, -1000, -10),
            ("moved", "alteration", None, DAY, 1, 1000, 10),
            ("status", "death", "status", date(2024, 9, 9), 1, 1000, 10),
            ("undated", "lapse", "status", MIDDLE, 1, 1000, 10),
            ("claim", "death", "claim", date(2024, 11, 20), 1, 1000, 10),
            ("declined", "lapse", "assumed", MIDDLE, 1, 1000, 10),
            ("ended", "expiry", "term", date(2025, 1, 15), 1, 1000, 10),
            ("many", "death", "claim", date(2025, 3, 3), 1, 1000, 10),
            ("many", "lapse", "assumed", MIDDLE, 2.5, 2500, 25),
            ("disabled", "disability", "claim", date(2024, 10, 10), 1, 1000, 10),
            ("annuitant", "death", "assumed", MIDDLE, 1, 1000, 0),
            ("couple", "death", "assumed", MIDDLE, 1, 1000, 0),
            ("couple", "alteration", None, DAY, 1, 600, 0),
            ("scheme", "lapse", "assumed", MIDDLE, 1, 1000, 10),
            ("sold", "new", None, date(2024, 8, 1), 1, 2000, 30),
            ("brief", "new", None, date(2024, 8, 1), 1, 2000, 30),
            ("brief", "lapse", "status", date(2025, 2, 1), 1, 2000, 30),
            ("reinstated", "alteration", None, DAY, 1, 1000, 10),
        ]
    )
    assert not outcome.passed
    counts = "2 assumed to be by death; 4.5 assumed to be by lapse; 1 at an assumed date, by lapse"
    assert counts in outcome.summary


def test_a_declared_extract_is_never_added_to(tmp_path):
    heading = EXTRACTS["movements"].splitlines()[0]
    settings = SETTINGS.replace("movements: {}", "movements: {may_be_empty: true}")
    store, outcome = moved(tmp_path, settings, movements=f"{heading}\n")
    assert outcome.passed
    assert store.rows("from policy_movements") == []
    store.build("statements/apra_policy_movements")
    sql = "select sum(policy_count) from apra_policy_movements where (fund, step) = (?, ?)"
    assert store.value(sql, "total", "unexplained") == -2.5


def test_nothing_is_derived_without_opening_policies(tmp_path):
    store, _ = moved(tmp_path, SETTINGS.replace("  movements: {}\n", ""), opening=None)
    store.build("statements/apra_policy_movements")
    assert store.rows("from policy_movements") == store.rows("from apra_policy_movements") == []


def test_a_simulated_office_has_the_same_results_without_its_movements(tmp_path):
    products = ("TERM_STEP", "TPD", "PAR_ENDOW", "TERM_ANN", "GROUP_LIFE")
    scenario = Scenario(False, products, (YEAR_END,), mortality=8, risk_and_aasb17=False)
    write_office(tmp_path / "whole", 300, 2, scenario)
    whole = analysed(tmp_path / "whole")
    derived = analysed(without(tmp_path / "whole", tmp_path / "derived", "movements"))
    held = "select product_group, side, policy_liability from policy_liabilities"
    assert keyed(derived, held) == keyed(whole, held)
    assert profit(derived) == profit(whole)
    assert abs(items(derived)["untraced"]) < 0.5
    exits = """select product, sum(policy_count) from policy_movements
        where movement not in ('new', 'alteration') group by product"""
    assert keyed(derived, exits) == keyed(whole, exits)
    claimed = exits.replace("group by", "and movement = 'maturity' group by")
    assert keyed(derived, claimed) == keyed(whole, claimed) != {}
    marked = "select list(distinct item order by item) from analysis_of_profit where is_derived"
    assert derived.value(marked) == ["alterations", "lapses", "morbidity", "mortality"]
    assert not whole.value(marked)
    assert derived.value("select bool_and(is_derived) from actual_vs_expected")

    derived.build("statements/apra_policy_movements")
    steps = "from apra_policy_movements where fund = 'total' group by all"
    premiums = keyed(derived, f"select step, is_derived, sum(annual_premium) {steps}")
    assert {step for step, is_derived in premiums if not is_derived} == {"opening", "closing"}
    assert ("unexplained", True) not in premiums
    closing = premiums.pop(("closing", False))
    assert sum(premiums.values()) == pytest.approx(closing, abs=0.05)


@pytest.mark.parametrize("is_delivered", [False, True])
def test_apra_premiums_roll_forward_without_those_of_paid_up_benefits(tmp_path, is_delivered):
    def listing(**statuses):
        heading = "policy_id,product,date_of_birth,sex,commencement_date,expiry_date,sum_insured"
        premiums = {"paying": 1, "stops": 20, "stopped": 300, "resumes": 4000}
        return f"{heading},annual_premium,status\n" + "".join(
            f"{name},TERM,1980-01-01,M,2020-01-15,2040-01-15,1000,{premium},"
            f"{statuses.get(name, 'in_force')}\n"
            for name, premium in premiums.items()
        )

    declared = "  movements: {may_be_empty: true}\n" if is_delivered else ""
    settings = SETTINGS.replace("  movements: {}\n", declared).replace("  new_business: {}\n", "")
    store, _ = moved(
        tmp_path,
        settings,
        opening=listing(stopped="paid_up", resumes="paid_up"),
        policies=listing(stopped="paid_up", stops="paid_up"),
        movements=EXTRACTS["movements"].splitlines()[0] + "\n",
    )
    store.build("statements/apra_policy_movements")
    sql = "select step, annual_premium from apra_policy_movements where fund = 'total'"
    steps = keyed(store, sql)
    assert steps.pop("unexplained", 0) == 0
    assert steps == {"opening": 21, "alteration": 4000 - 20, "closing": 4001}
