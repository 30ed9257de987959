"""What an office can and cannot do in quality.yaml."""

import pytest

from pipeline.errors import InputError
from pipeline.quality.office_rules import rules_for
from pipeline.quality.validation import validate
from tests.quality.small_office import DAY, found, load, write_office


@pytest.fixture(scope="module")
def apply(tmp_path_factory):
    edits = [("expenses", "sales,1000", "sales,1004")]
    valuation = load(write_office(tmp_path_factory.mktemp("office"), edits))
    office, store = valuation.office, valuation.store

    def run(settings):
        (office.root / "quality.yaml").write_text(settings)
        named = [rule for rule in rules_for(office) if f"{rule.name}:" in settings]
        validate(store, office, DAY, named)
        return found(store)

    run.office = office
    return run


def own(**tests):
    rules = (f"  {n}: {{extract: policies, description: Ours, {t}}}\n" for n, t in tests.items())
    return f"rules:\n{''.join(rules)}"


def test_an_office_adds_rules(apply):
    settings = own(
        capped="column: sum_insured, maximum: 120000",
        capped_again="column: sum_insured, maximum: 120000, severity: warning",
        recent="column: commencement_date, minimum: 2019-04-01",
        born="column: date_of_birth, required: true",
        male="column: sex, codes: [M]",
        numbered="column: policy_id, pattern: 'P[1-7]|8'",
        large="column: sum_insured, fails_when: \"KIND = 'lump_sum' and sum_insured > 60000\"",
        young="fails_when: commencement_date > opening_date -- new this year",
    )
    assert apply(settings) == {
        "capped": [7, 8],
        "capped_again": [7, 8],
        "recent": [4],
        "born": [7],
        "male": [3, 5, 8],
        "numbered": [8],
        "large": [2, 8],
        "young": [8],
    }
    severity = {rule.name: rule.severity for rule in rules_for(apply.office)}
    assert (severity["capped"], severity["capped_again"]) == ("error", "warning")


def test_an_office_sets_tolerances_and_severities(apply):
    name = "expenses_agree_with_ledger"
    assert apply(f"overrides: {{{name}: {{tolerance: 4}}}}") == {}
    assert name in apply(f"overrides: {{{name}: {{tolerance: 3.99, severity: warning}}}}")
    assert {rule.name: rule.severity for rule in rules_for(apply.office)}[name] == "warning"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("overrides: {policies_key_is_unique: {severity: warning}}", "must stay an error"),
        ("overrides: {policies_key_is_unique: {tolerance: 1}}", "has no tolerance"),
        ("overrides: {ledger_balance: {tolerance: 1}}", "Did you mean 'ledger_balances'"),
        (own(ledger_balances="fails_when: units > 1"), "already has a rule"),
        (own(ours="column: sum_insurd, minimum: 1"), "Did you mean 'sum_insured'"),
        (own(ours="column: sex, minimum: 1"), "not a limit for sex"),
        (own(ours="column: units, minimum: 2, maximum: 1"), "above the maximum"),
        (own(ours="column: units, required: true"), "could never fail"),
        (own(ours="column: units, codes: [a]"), "is not text"),
        (own(ours="column: sex, pattern: '('"), "pattern is not valid"),
        (own(ours="column: sex"), "a rule has one of"),
        (own(ours="fails_when: premium > 1"), "cannot be used.*premium"),
        (own(ours="fails_when: sum_insured"), "not true or false"),
        (own(ours="fails_when: units > 1; drop table policies"), "cannot be used"),
        (own(ours="fails_when: exists (from claims)"), "cannot be used"),
    ],
)
def test_a_mistake_is_placed_and_explained(apply, settings, message):
    with pytest.raises(InputError, match=rf"quality.yaml, line \d.*{message}"):
        apply(settings)


def test_a_condition_cannot_read_files(apply):
    path = apply.office.root / "accounts.yaml"
    with pytest.raises(InputError, match="disabled"):
        apply(own(ours=f"fails_when: \"exists (from read_text('{path}'))\""))


def test_a_condition_that_breaks_on_a_row_does_not_quote_it(apply):
    with pytest.raises(InputError, match="try_cast") as raised:
        apply(own(ours="fails_when: cast(policy_id as integer) > 0"))
    assert "P1" not in raised.value.problem
