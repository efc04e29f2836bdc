import hashlib
import io

import pytest
from openpyxl import load_workbook

from billing.documents.pdfs import pdf_of
from billing.models import Bill, BillPdf
from common.files import read_file
from common.pdf import own_static_file
from customers.models import Account
from tariffs.models import Company
from tests.support import bill_through, call, carrier_user, import_calls, load, pdf_pages, run, signed_in


def test_the_pdf_says_who_how_much_by_when_and_where_then_shows_its_arithmetic(month_one):
    Company.objects.update(remit_to="PO Box 7")
    Account.objects.update(carrier_name='Müller & <img src="file:///x">')
    pages = pdf_pages(read_file(pdf_of(bill_through("2016-10-05", "0049-EXA"))))

    for fact in (
        'Müller & <img src="file:///x">',
        "0049-EXA-0001",
        "$117.99",
        "Nov 4, 2016",
        "PO Box 7",
        "9001",
        "Veterans Day",
    ):
        assert fact in pages[0]
    assert "40% + 10% × (1 − 40%) = 46%" in pages[1]
    assert "153 6.4 0.000314 $0.31" in pages[1]
    assert "40 miles at 16% billing percentage" in pages[1]
    assert len(pages) > 3
    for number, page in enumerate(pages, start=1):
        assert f"Page {number} of {len(pages)}" in page
    assert all("× Multiplier" in page for page in pages[1:-1])


def test_the_pdf_is_made_once_and_stored_with_its_hash(company, quick_pdfs, tmp_path):
    run("nightly", "--through", "2017-02-05")
    stored = BillPdf.objects.get().file
    run("nightly", "--through", "2017-02-05")
    run("export", "bills", "--pdf", tmp_path / "out")

    assert pdf_of(Bill.objects.get()) == stored
    assert hashlib.sha256((tmp_path / "out" / "A-1-2017-02-05.pdf").read_bytes()).hexdigest() == stored.sha256


@pytest.mark.parametrize(
    "url", ["file:///notes.txt", "http://127.0.0.1/x.png", "static:/../models.py", "portal/pdf.css"]
)
def test_a_pdf_may_fetch_only_our_static_files(url):
    assert own_static_file("static:/portal/pdf.css").is_file()
    with pytest.raises(ValueError, match="may not fetch"):
        own_static_file(url)


def test_spreadsheets_keep_numbers_as_numbers_and_text_as_text(company):
    load(rates="tariff,element,effective,rate,source\nstate,local_switching,2011-01-01,0.1,=1+1")
    import_calls(call(15))
    bill, client = bill_through("2017-02-05"), signed_in(carrier_user())

    header, row = load_workbook(io.BytesIO(client.get(f"/bills/{bill.pk}/lines.xlsx").getvalue())).active.rows
    cells = {name.value: cell for name, cell in zip(header, row, strict=True)}
    assert (cells["amount"].value, cells["rate_source"].data_type) == (1.5, "s")
    assert b"'=1+1" in client.get(f"/bills/{bill.pk}/lines.csv").getvalue()
