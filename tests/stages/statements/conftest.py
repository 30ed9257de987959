import shutil

import pytest

from pipeline.office.accounts import VALUATION_ROLES
from pipeline.office.folder import Office
from pipeline.sample import Scenario, write_office
from pipeline.stages.engine.stage import Valuation
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.store import Store
from pipeline.warehouse.working import unshelve
from tests.offices import copy, made_once, value
from tests.stages.statements.books import ADJUSTMENTS, FIRST, SECOND


@pytest.fixture(scope="session")
def books(tmp_path_factory, worker_id):
    """Two year ends, with manual adjustments at the first only. Copy it to change it."""
    return made_once(tmp_path_factory, worker_id, "books", _make_books)


def _make_books(root):
    products = ("TERM_STEP", "PAR_ENDOW", "TERM_ANN", "LINKED", "INCOME_OLD")
    scenario = Scenario(products=products, dates=(FIRST, SECOND), risk_and_aasb17=False)
    write_office(root, 120, scenario=scenario)
    mapped = {entry.role for entry in Office.open(root).accounts.values()}
    with (root / "accounts.yaml").open("a", encoding="utf-8") as file:
        for role in sorted(set(VALUATION_ROLES) - mapped):
            file.write(f"V-{role}: {{name: Journal, role: {role}}}\n")
    (root / "extracts" / str(FIRST) / "adjustments.csv").write_text(ADJUSTMENTS)
    value(root)


@pytest.fixture
def scratch(books, tmp_path):
    """Opens a date's valuation in a copy of the office, to be changed freely."""
    root, stores = copy(books, tmp_path / "office"), []

    def open_at(day=SECOND):
        office = Office.open(root)
        warehouse = Warehouse(office, day)
        if not warehouse.working.exists():
            shutil.copyfile(warehouse.published, warehouse.working)
        stores.append(Store(warehouse.working))
        unshelve(stores[-1])
        return Valuation(office, day, stores[-1])

    open_at.root = root
    yield open_at
    for store in stores:
        store.connection.close()
