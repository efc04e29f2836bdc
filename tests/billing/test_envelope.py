"""The address against the window of a #10 envelope. Lengths are in inches, from the sheet's top left corner."""

from dataclasses import dataclass

import pytest

from billing.documents.pdfs import pdf_of
from common.envelope import window_address
from common.models import DemoMark
from correspondence.letters import Letter
from correspondence.notices import issue_notice
from correspondence.pdfs import pdf_of as letter_pdf
from customers.models import Account
from tariffs.models import Company
from tests.support import account, bill_through, day

pytestmark = pytest.mark.any_database

ENVELOPE_WIDTH, ENVELOPE_HEIGHT = 9.5, 4.125
WINDOW_WIDTH, WINDOW_HEIGHT, FROM_LEFT, FROM_BOTTOM = 4.5, 1.125, 0.875, 0.5
SHEET_WIDTH, FOLD = 8.5, 11 / 3


@dataclass(frozen=True)
class Box:
    left: float
    top: float
    right: float
    bottom: float

    def holds(self, other):
        across = self.left <= other.left and other.right <= self.right
        return across and self.top <= other.top and other.bottom <= self.bottom

    def touches(self, other):
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom


def window(*, slid_right, slid_up):
    """What shows of the sheet, when it has slid by these shares of its room in the envelope."""
    left = FROM_LEFT - slid_right * (ENVELOPE_WIDTH - SHEET_WIDTH)
    bottom = FOLD - FROM_BOTTOM + slid_up * (ENVELOPE_HEIGHT - FOLD)
    return Box(left, bottom - WINDOW_HEIGHT, left + WINDOW_WIDTH, bottom)


AT_REST = [window(slid_right=right, slid_up=0) for right in (0, 1)]
ANYWHERE = AT_REST + [window(slid_right=right, slid_up=1) for right in (0, 1)]


@pytest.fixture
def first_page(monkeypatch):
    """Each piece of text on the first page of the last PDF that was laid out, with its box."""
    from weasyprint import Document

    pieces = []
    write_pdf = Document.write_pdf

    def note_and_write(document, *args, **kwargs):
        pieces.clear()
        for box in document.pages[0]._page_box.descendants(placeholders=True):
            if getattr(box, "text", "").strip():
                left, top = box.position_x / 96, box.position_y / 96
                pieces.append((box.text, Box(left, top, left + box.width / 96, top + box.height / 96)))
        return write_pdf(document, *args, **kwargs)

    monkeypatch.setattr(Document, "write_pdf", note_and_write)
    return pieces


def shown(pieces, windows):
    """The words that are whole in every one of the windows. Nothing else may show at all, in any position."""
    whole = [text for text, box in pieces if all(one.holds(box) for one in windows)]
    glimpsed = [text for text, box in pieces if any(one.touches(box) for one in ANYWHERE)]
    assert glimpsed == whole
    return " ".join(whole).split()


def test_the_window_shows_the_whole_address_and_nothing_else(company, first_page):
    DemoMark.objects.create()
    Account.objects.update(address="1 Example Way\nSuite 200\nNowhere, NH 00000")
    pdf_of(bill_through("2017-02-05"))
    assert shown(first_page, ANYWHERE) == f"Alpha Long Distance {account().address}".split()

    address = "\n".join(
        [
            "CARRIER COST MANAGEMENT, WHOLESALE NETWORK ACCOUNTS PAYABLE",
            "MAIL STOP 12",
            "BUILDING 4",
            "1 EXAMPLE WAY",
            "NOWHERE NH 00000-0000",
        ]
    )
    Account.objects.update(address=address)
    Company.objects.update(address="2 Sample Street\nNowhere, NH 00000", contact="billing@telco.example")
    letter_pdf(
        issue_notice(account(), Letter("Past-due reminder", ["Please pay."]), key="1", day=day("2017-02-06"))
    )
    assert (
        shown(first_page, AT_REST) == f"Attn: Access Billing Department Alpha Long Distance {address}".split()
    )


def test_an_address_of_too_many_lines_is_run_together_and_keeps_its_last():
    lines = [f"Line {number}" for number in range(12)]
    fitted = window_address("Alpha", "\r\n\r\n".join(lines))
    assert fitted.lines == [", ".join(["Alpha", *lines[:-1]]), "Line 11"]


def test_a_letter_to_an_address_with_an_attention_line_has_only_that_one(company):
    Account.objects.update(address="ATTN: Access Payables\r\n1 Example Way")
    words = issue_notice(account(), Letter("A letter", ["Words."]), key="one", day=day("2017-02-01")).words
    window = window_address(words.carrier, words.address, attention=words.addressee)
    assert window.lines == ["Attn: Access Payables", "Alpha Long Distance", "1 Example Way"]
