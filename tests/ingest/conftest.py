"""A scratch office, into which a test delivers its own files."""

import io
import shutil
from datetime import date

import pytest
import xlsxwriter
import yaml

from pipeline.bundled import bundled
from pipeline.errors import InputError
from pipeline.ingest.extracts import ingest_extract
from pipeline.office.folder import Office
from pipeline.warehouse.store import Store


class Scratch:
    day = date(2025, 6, 30)
    heading = "policy_id,product,date_of_birth,sex,commencement_date,sum_insured,annual_premium\n"
    policies = (
        heading
        + "A,TERM,1980-03-14,M,2018-09-01,100,1250.5\n"
        + "Bé,TERM,1975-11-02,F,2020-04-03,200,30\n"
    )

    def __init__(self, root, store):
        self.root, self.store = root, store
        self.folder = root / "extracts" / "2025-06-30"
        shutil.copytree(bundled("fixtures") / "minimal_office", root)
        shutil.rmtree(root / "extracts")
        self.folder.mkdir(parents=True)

    def office(self, **settings):
        path = self.root / "office.yaml"
        path.write_text(yaml.safe_dump({**yaml.safe_load(path.read_text()), **settings}))
        return Office.open(self.root)

    def put(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def load(self, content=None, name=None, extract="policies", strict=False, **settings):
        if content is not None:
            self.put(name or f"{extract}.csv", content)
        office = self.office(extracts={"policies": {}, extract: settings})
        ingest_extract(self.store, office, extract, self.folder, self.day, "loaded", strict)
        return self.store.rows("select * exclude (file, line) from loaded order by file, line")

    def refusal(self, *arguments, **settings):
        with pytest.raises(InputError) as caught:
            self.load(*arguments, **settings)
        return str(caught.value)

    def column(self, name):
        return [row[name] for row in self.store.rows("from loaded order by file, line")]

    def evidence(self, name, columns="*"):
        sql = f"select {columns} from _loaded_{name} order by all"
        return self.store.connection.execute(sql).fetchall()

    @staticmethod
    def workbook(sheets, start=(0, 0), **options):
        content = io.BytesIO()
        options |= {"default_date_format": "dd/mm/yyyy", "in_memory": True}
        with xlsxwriter.Workbook(content, options) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for row, cells in enumerate(rows, start[0]):
                    for column, cell in enumerate(cells, start[1]):
                        if isinstance(cell, tuple):
                            sheet.write_formula(row, column, cell[0], None, cell[1])
                        else:
                            sheet.write(row, column, cell)
        return content.getvalue()


@pytest.fixture(scope="package")
def store():
    with Store() as store:
        yield store


@pytest.fixture
def scratch(tmp_path, store):
    return Scratch(tmp_path / "office", store)


@pytest.fixture
def clean(scratch):
    rows = scratch.load(scratch.policies)
    (scratch.folder / "policies.csv").unlink()
    return rows
