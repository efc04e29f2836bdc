import csv
import io
import subprocess
from functools import cache
from textwrap import dedent

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from openpyxl import load_workbook

from accessportal.setup.blank_workbook import blank_workbook
from accessportal.setup.catalog import SETUP_FILES
from customers.models import Account
from tariffs.models import Company, Office, Rate
from tests.support import SMALL_COMPANY, bill_through, call, import_calls, run, signed_in, staff_user, write

pytestmark = pytest.mark.any_database
_blank = cache(blank_workbook)
LOADED = [
    "companies: 1 added.",
    "offices: 5 added.",
    "rates: 2 added.",
    "accounts: 1 added.",
    "routes: 1 added.",
]


def filled_in(**tables):
    """The download, with these tables typed below its examples."""
    book = load_workbook(io.BytesIO(_blank()))
    for name, text in tables.items():
        sheet = book[name]
        headings = [cell.value for cell in sheet[1]]
        for cells in csv.DictReader(io.StringIO(dedent(text).strip())):
            sheet.append([cells.get(heading) or None for heading in headings])
    return book


def saved(book, name="setup.xlsx"):
    content = io.BytesIO()
    book.save(content)
    return write(name, content.getvalue())


def refusal_of(path):
    with pytest.raises(CommandError) as refusal:
        run("load", path)
    return str(refusal.value).replace(str(path), path.name)


def test_it_has_a_sheet_of_text_cells_for_each_file_and_none_of_it_loads(db):
    content = signed_in(staff_user()).get("/setup/workbook/").getvalue()
    book = load_workbook(io.BytesIO(content))
    assert book.sheetnames == ["Read me", *SETUP_FILES]
    for name, spec in SETUP_FILES.items():
        sheet = book[name]
        by_heading = {column[0].value: column for column in sheet.iter_cols()}
        for column in spec.form.columns:
            _, help_cell, example, *_ = by_heading[column.name]
            assert column.help in help_cell.value
            assert (example.value or "") == column.example
        assert {width.number_format for width in sheet.column_dimensions.values()} == {"@"}
        # Help and examples are known without their marks too.
        sheet.delete_cols(1)
    assert "no sheet has a row to load" in refusal_of(write("setup.xlsx", content))
    assert "no sheet has a row to load" in refusal_of(saved(book))
    typed_like_the_example = filled_in(area_codes="code,place,kind\n299,NH,geographic")
    assert run("load", saved(typed_like_the_example)) == "area_codes: 1 added.\n"


def test_it_loads_whole_after_libreoffice_has_saved_it(db, program, tmp_path):
    book = filled_in(**SMALL_COMPANY)
    remit_to = [cell.value for cell in book["companies"][1]].index("remit_to")
    book["companies"][4][remit_to].value = "PO Box 1\nExampleton NH"
    book.create_sheet("Sheet1")
    book["payments"].append(["", "A-1", "never read"])
    book["payments"].sheet_state = "hidden"
    office = [program("soffice"), f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless"]
    options = ["--convert-to", "xlsx", "--outdir", tmp_path, saved(book, "Our setup (2).xlsx")]
    subprocess.run([*office, *options], check=True, capture_output=True)

    path = tmp_path / "Our setup (2).xlsx"
    assert run("load", path).splitlines() == [
        *LOADED,
        f"{path}: the sheet “payments” is hidden, and was passed over.",
    ]
    company = Company.objects.get()
    assert (company.ocn, company.remit_to) == ("0049", "PO Box 1\nExampleton NH")
    assert Account.objects.get().cics_cell == "0288"


def test_faults_name_their_sheet_row_and_column_and_nothing_loads(db):
    book = filled_in(**SMALL_COMPANY | {"rates": "tariff,element,effective,rate\nstate,local_switching,,0.1"})
    book["routes"]["B3"] = "A-1"
    assert refusal_of(saved(book, "rates.xlsx")).splitlines() == [
        "Nothing was loaded.",
        "rates.xlsx, sheet rates, row 4, column effective: a value is needed.",
        "rates.xlsx, sheet routes, row 3: the row is marked “Example” under (not loaded), but it has values of "
        "its own. To load it, clear that cell. Otherwise delete the row.",
    ]
    book.create_sheet("Old rates")["A1"] = "0.1"
    book["rates"]["B1"] = "name"
    refusal = refusal_of(saved(book))
    assert "setup.xlsx: the sheet “Old rates” is not a setup file." in refusal
    assert "setup.xlsx, sheet rates, row 1: the header has no column named tariff." in refusal
    assert not Office.objects.exists()


@pytest.mark.each_database
def test_an_upload_shows_its_dollars_first(company, quick_pdfs):
    import_calls(call(1000))
    bill_through("2017-02-05")
    book = filled_in(
        rates=SMALL_COMPANY["rates"].replace("0.10", "0.12"),
        routes="ban,trunk_group,transport,effective\nA-1,101,fga,2017-06-01",
    )
    clerk = signed_in(staff_user())
    page = clerk.post(
        "/setup/upload/", {"uploads": SimpleUploadedFile("setup.xlsx", saved(book).read_bytes())}
    )
    assert "$20.00" in page.context["consequence"]
    assert str(Rate.objects.get(tariff="state").rate) == "0.1"
    clerk.post(
        "/setup/upload/", {"kept": page.context["form"]["kept"].value(), "confirm": page.context["seal"]}
    )
    assert str(Rate.objects.get(tariff="state").rate) == "0.12"
    assert Account.objects.get().routes.get().versions.get().transport == "fga"
