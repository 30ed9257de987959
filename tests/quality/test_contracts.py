import json
from importlib.resources import files
from pathlib import Path

import jsonschema
import pytest

from pipeline.office import contracts
from pipeline.office.contracts import EXTRACTS, load_contract
from pipeline.quality.reference import reference

SCHEMA = json.loads(files("open_data_contract_standard").joinpath("schema.json").read_bytes())
STANDARD = jsonschema.validators.validator_for(SCHEMA)(SCHEMA)


@pytest.mark.parametrize("extract", EXTRACTS)
def test_each_contract_follows_the_standard(extract):
    STANDARD.validate(contracts.contract_document(extract))
    assert load_contract(extract).name == extract


def test_a_misspelt_key_is_refused(monkeypatch):
    document = contracts.contract_document("ledger")
    document["schema"][0]["properties"][0]["requierd"] = True
    monkeypatch.setattr(contracts, "contract_document", lambda _: document)
    with pytest.raises(jsonschema.ValidationError):
        STANDARD.validate(document)
    document["schema"][0]["properties"][0]["customProperties"] = [{"property": "dflt", "value": 0}]
    with pytest.raises(ValueError, match="dflt"):
        load_contract.__wrapped__("ledger")


def test_columns_are_read_as_written():
    policies = load_contract("policies")
    columns = {column.name: column for column in policies.columns}
    assert policies.key == ("policy_id", "benefit_id")
    assert (columns["benefit_id"].default, columns["policy_count"].default) == ("", 1)
    assert columns["smoker"].codes == ("N", "S")
    assert (columns["expiry_date"].date_window, columns["expiry_date"].open_ended) == ("future", 1)
    assert load_contract("new_business").columns == tuple(
        column for column in policies.columns if not column.name.startswith("status")
    )
    assert {c.name: c.sql_type for c in load_contract("budget").columns}[
        "amount"
    ] == "decimal(18, 2)"


def test_the_column_reference_is_current():
    page = Path(__file__).parents[2] / "docs" / "reference" / "extracts.md"
    assert page.read_text(encoding="utf-8") == reference()
