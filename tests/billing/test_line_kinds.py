"""A kind of line is declared once. Here a made-up 7% tax is added as docs/development.md describes."""

import csv
import io
import json
from dataclasses import replace
from decimal import Decimal

import openpyxl
import pytest

from billing.bills import charges
from billing.bills.issue import issue_due_bills
from billing.documents.pdfs import pdf_of
from billing.models import LINE_KINDS, BillLine, LedgerCode
from billing.models.line_kinds import LineKind, SummaryRow
from billing.reports.collected import billed_and_collected
from billing.reports.journal import journal
from common.files import read_file
from common.money import from_cents, to_cents
from customers.models import Account
from tests.support import (
    account,
    amounts,
    bill_through,
    call,
    carrier_user,
    day,
    import_calls,
    pdf_pages,
    run,
    signed_in,
)

pytestmark = pytest.mark.any_database

# No other line of these bills goes to this purpose.
HELD_FOR_OTHERS = LedgerCode.Purpose.DEPOSITS
TAX = LineKind(
    label="Tax", heading="State taxes", summary_row=SummaryRow.NEW_CHARGES, purpose=HELD_FOR_OTHERS
)


@pytest.fixture
def taxed_lines(company, monkeypatch):
    def charge_with_tax(inputs, period, terms, files):
        untaxed = charges.charge_period(inputs, period, terms, files)
        tax = BillLine(
            kind="tax",
            period=period.bill_date,
            charge_key="tax",
            description="Made-up levy",
            amount_cents=to_cents(from_cents(untaxed.total_cents), Decimal("0.07")),
        )
        return replace(untaxed, lines=[tax, *untaxed.lines])

    monkeypatch.setattr("billing.bills.drafts.charge_period", charge_with_tax)
    monkeypatch.setattr("billing.bills.billed_periods.charge_period", charge_with_tax)
    import_calls(call(minutes=100))


@pytest.fixture
def bill(taxed_lines, monkeypatch):
    """$10.00 of usage, and $0.70 of tax."""
    monkeypatch.setitem(LINE_KINDS, "tax", TAX)
    return bill_through("2017-02-05")


def download(bill, name):
    return b"".join(signed_in(carrier_user()).get(f"/bills/{bill.pk}/{name}").streaming_content)


def journal_of(bill):
    return {row.purpose: row.cents for row in journal(Account.objects.all(), bill.bill_date, bill.bill_date)}


def test_it_is_numbered_in_the_order_of_the_table(bill):
    assert list(bill.lines.values_list("kind", "amount_cents")) == [("usage", 10_00), ("tax", 70)]


def test_it_is_on_the_page_and_in_the_summary(bill):
    client = signed_in(carrier_user())

    page = client.get(bill.get_absolute_url())

    assert "<h2>State taxes</h2>" in page.text
    assert "Made-up levy" in page.text
    assert page.context["invoice"].summary[-1] == (
        "New charges",
        10_70,
        [("Usage", 10_00), ("State taxes", 70)],
    )
    assert "Tax: $0.70" in client.get(f"/bills/{bill.pk}/lines/2/").text


def test_it_is_in_the_pdf_and_the_books_agree(bill):
    text = " ".join(pdf_pages(read_file(pdf_of(bill))))

    assert "New charges (usage $10.00, state taxes $0.70) $10.70" in text
    assert "2 Made-up levy $0.70" in text
    assert run("verify").count("agree.") == 4


def test_it_is_in_the_workbook(bill):
    workbook = openpyxl.load_workbook(io.BytesIO(download(bill, "audit.xlsx")), data_only=True)

    assert [cell.value for cell in workbook["Other"][2]][:4] == [2, "State taxes", 0.7, "Made-up levy"]
    assert workbook["Bill"]["B4"].value == 10.7


def test_it_is_in_the_exports(bill):
    [exported] = json.loads(run("export", "bills"))
    rows = list(csv.DictReader(io.StringIO(download(bill, "lines.csv").decode("utf-8-sig"))))

    assert exported["total"] == "10.70"
    for lines in (exported["lines"], rows):
        assert [(line["kind"], line["amount"]) for line in lines] == [("usage", "10.00"), ("tax", "0.70")]


@pytest.mark.each_database
def test_it_is_in_the_journal_and_the_billed_report(bill):
    billed = billed_and_collected(Account.objects.all(), bill.bill_date, bill.bill_date)

    assert journal_of(bill) == {"receivable": 10_70, "intrastate": -10_00, HELD_FOR_OTHERS: -70}
    assert {row.element: row.billed for row in billed} == {"Local switching": 10_00, "Tax": 70}


def test_its_correction_is_named_and_goes_to_the_same_purpose(bill):
    import_calls(call(minutes=200))

    second = bill_through("2017-03-05")

    assert amounts(second, "element_name", kind="adjustment") == {"Local switching": 20_00, "Tax": 1_40}
    assert journal_of(second) == {"receivable": 21_40, "intrastate": -20_00, HELD_FOR_OTHERS: -1_40}


def test_a_line_of_an_undeclared_kind_holds_the_bill(taxed_lines):
    result = issue_due_bills(account(), through=day("2017-02-05"))

    assert result.bills == []
    assert result.holdup.gaps == ["The line “Made-up levy” is of the kind “tax”, which is not in LINE_KINDS."]
