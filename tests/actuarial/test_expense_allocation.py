from decimal import Decimal

from pipeline.actuarial.expenses import AllocationBasis, Cost, CostCentre, Recipient, allocate


def test_a_cost_is_split_and_then_shared_and_the_shareholders_part_is_not_attributable():
    centre = CostCentre(
        split={"acquisition": 0.4, "maintenance": 0.6},
        attributable=True,
        drivers={"acquisition": "sales", "maintenance": "staff"},
    )
    basis = AllocationBasis(
        {"admin": centre},
        {"sales": {"term": 5}, "staff": {"term": 2, "SHF": 1}},
        [Recipient("SF1", "ordinary", "term"), Recipient("SHF")],
        ["SF1", "SHF"],
    )
    cost = Cost("actual", "admin", None, None, None, Decimal("100.00"), "expenses.csv", 2)
    parts = allocate([cost], basis)
    assert [(p.recipient.fund, p.category, p.is_attributable, p.amount) for p in parts] == [
        ("SF1", "acquisition", True, 40),
        ("SF1", "maintenance", True, 40),
        ("SHF", "maintenance", False, 20),
    ]
