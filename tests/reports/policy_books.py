"""Policy workbooks for the options that the sample lacks, and ways to edit and recalculate one."""

import re
import shutil
import subprocess
import zipfile

import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook

from pipeline.actuarial.curves import HORIZON
from pipeline.actuarial.projection.batches import policy_values
from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.profiles import Profiles
from pipeline.actuarial.projection.run import Projector
from pipeline.actuarial.projection.streams import ProjectionBasis
from pipeline.reports.workbooks import write_workbook
from pipeline.stages.reporting.one_policy import Benefit
from pipeline.stages.reporting.policy_book.book import policy_book
from pipeline.warehouse.store import Store
from tests.actuarial.projection import cases

LIBREOFFICE = shutil.which("soffice")
_POINT = {"policy_id": "P", "benefit_id": "", "product_group": "g", "file": "f", "line": 2}


def benefit_of(valuation, name, policy, tax_rate=0.0, stress=1.0):
    """One of the projection tests' policies, valued by the kernel in this market."""
    rows = [policy | {"cell": 0}]
    if "claim_months" in policy:
        active = {key: policy[key] for key in policy.keys() - {"claim_months", "claim_year"}}
        rows = [active | {"cell": 0}, *rows, rows[0] | {"policy_count": 0.5}]
    book, terms, treaty = cases.book_of(rows), cases.PRODUCTS[name], cases.TREATIES.get(name)
    curve = valuation.bases.discount("term", valuation.date).adjusted(tax_rate=tax_rate)
    prices = 1.03 ** (1 + np.arange(HORIZON) / 12)
    basis = ProjectionBasis(cases.assumptions(name, stress), curve, prices)
    (projected,) = Projector(terms, treaty, [basis], cases.tables).project(book)
    values = policy_values(projected, np.zeros(len(book), int), tax_rate)
    return Benefit(
        point=policy | _POINT | {"product": name, "occupation": None},
        day=valuation.date,
        book=book,
        profiles=Profiles.of(book.take(slice(0, 1)), cases.tables, Book.columns()),
        terms=terms,
        treaty=treaty,
        assumed=basis.assumed,
        tax_rate=tax_rate,
        months=pd.DataFrame(),
        claim_years=pd.DataFrame(),
        values={column: (value.item(), value.item()) for column, value in values.items()},
        context={},
    )


def written(path, valuation, benefits):
    book = policy_book(valuation, benefits)
    assert book.ties
    with Store() as store:
        write_workbook(path, "Test", book.sheets, store, "Provisional")
    return path


def sheets(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def place_of(path, name):
    """The sheet and first cell of a defined name."""
    pattern = rf"""<definedName [^>]*name="{name}"[^>]*>'?(.+?)'?!\$([A-Z]+)\$(\d+)"""
    sheet, column, row = re.search(pattern, parts(path)["xl/workbook.xml"]).groups()
    return sheet, column + row


def named(path, name):
    sheet, cell = place_of(path, name)
    return sheets(path)[sheet][int(cell[1:]) - 1][ord(cell[0]) - ord("A")]


def stripped(path, target, edits=None):
    """A copy with no cached values, and with new numbers at some (sheet, cell) places."""
    files, names = parts(path), CalamineWorkbook.from_path(path).sheet_names
    for (sheet, cell), number in (edits or {}).items():
        file = f"xl/worksheets/sheet{names.index(sheet) + 1}.xml"
        constant = rf'(<c r="{cell}"[^>]*><v>)[^<]*'
        files[file], found = re.subn(constant, rf"\g<1>{number}", files[file])
        assert found == 1
    with zipfile.ZipFile(target, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, re.sub(r"</f><v>[^<]*</v>", "</f>", text))
    return target


def recalculate(paths, folder):
    """Save each in `folder`, with one start of LibreOffice."""
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [LIBREOFFICE, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder]
    subprocess.run([*command, *paths], capture_output=True, check=True, timeout=900)
