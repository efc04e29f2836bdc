"""Bills and letters by link, by email and on paper."""

import io
from functools import partial

import pytest
from django.core import mail
from django.core.files.storage import default_storage
from django.core.management import CommandError
from django.urls import reverse
from pypdf import PdfReader, PdfWriter
from pypdf.generic import NameObject, TextStringObject

from billing.bills import issue
from billing.bills.void import void_bill
from billing.documents.delivery import finish_deliveries, send_bill_again
from billing.documents.pdfs import email_bill, pdf_of
from common.errors import Refusal
from common.files import read_file
from common.mail import send_waiting_mail
from correspondence import print_files
from correspondence.letters import Letter
from correspondence.models import PaperCopy, PrintFile
from correspondence.notices import issue_notice
from correspondence.print_files import make_print_file
from customers.models import Account, Role
from tariffs.models import Company
from tests.billing.at_once import at_once, token_on, wait_for_each_other
from tests.support import (
    SECOND_ACCOUNT,
    account,
    bill_through,
    carrier_user,
    day,
    load,
    run,
    signed_in,
    staff_user,
)

pytestmark = pytest.mark.any_database

ADDRESS = "1 Example Way\nNowhere, NH 00000"
PAYABLES = "payables@alp.example"


@pytest.fixture(autouse=True)
def _titled_pdfs(monkeypatch):
    """Real PDFs without their slow layout: three pages for a bill, one for anything else, each with its title."""

    def lay_out(html):
        title = html.partition("<title>")[2].partition("</title>")[0]
        writer = PdfWriter()
        for _ in range(3 if "carrier access bill" in html.lower() and "Amount due" in html else 1):
            writer.add_blank_page(612, 792)[NameObject("/Title")] = TextStringObject(title)
        content = io.BytesIO()
        writer.write(content)
        return content.getvalue()

    monkeypatch.setattr("common.pdf._lay_out", lay_out)


@pytest.fixture
def committed(django_capture_on_commit_callbacks):
    return partial(django_capture_on_commit_callbacks, execute=True)


def titles_in(print_file):
    return [page.get("/Title", "") for page in PdfReader(io.BytesIO(read_file(print_file.file))).pages]


def write_letter(key, **options):
    letter = Letter("Our new office", ["We have moved."], certified=options.pop("certified", False))
    return issue_notice(account(), letter, key=key, day=day("2017-02-06"), **options)


def sent():
    """Takes the mail that has gone, as each recipient with the names of the files attached."""
    messages = [(message.to[0], [name for name, *_ in message.attachments]) for message in mail.outbox]
    mail.outbox.clear()
    return sorted(messages)


def test_a_link_and_letters_reach_billing_addresses_and_each_person_once(company, committed):
    filer = carrier_user().email
    Account.objects.update(billing_email=f"{PAYABLES} {filer.upper()}")
    with committed():
        bill = bill_through("2017-02-05")
    assert all(bill.get_absolute_url() in message.body for message in mail.outbox)
    assert sent() == [(filer, []), (PAYABLES, [])]

    with committed():
        write_letter("one")
    assert sent() == [(filer, []), (PAYABLES, [])]
    with committed():
        write_letter("two", shared_mail_key="together")
    assert sent() == [(PAYABLES, [])]
    assert not PaperCopy.objects.exists()


@pytest.mark.each_database
def test_email_waits_for_its_attachments_through_a_killed_job_and_can_be_sent_again(company, committed):
    Account.objects.update(delivery="email", billing_email=PAYABLES)
    # As if the job were killed once the bill and the letter had been committed.
    bill = bill_through("2017-02-05")
    letter = write_letter("one")
    assert send_waiting_mail() == []
    assert sent() == []
    clerk = signed_in(staff_user(Role.BILLING))
    assert "Waiting to be sent" in clerk.get(bill.get_absolute_url()).text

    for _ in range(2):
        run("nightly", "--through", "2017-02-05")
    pdf, lines = mail.outbox[0].attachments
    assert pdf.content == read_file(pdf_of(bill))
    assert lines.content.encode() == clerk.get(reverse("bill-lines", args=[bill.pk, "csv"])).getvalue()
    files = ["A-1-2017-02-05.pdf", "A-1-2017-02-05.csv"]
    assert sent() == [(PAYABLES, files), (PAYABLES, [f"{letter.number}.pdf"])]

    Account.objects.update(billing_email="new@alp.example")
    url = reverse("send-bill", args=[bill.pk])
    again = {"method": "email", **token_on(clerk.get(url))}
    with committed():
        for _ in range(2):
            clerk.post(url, again)
    assert "This is a copy" in mail.outbox[0].body
    assert sent() == [("new@alp.example", files)]
    records = clerk.get(bill.get_absolute_url()).context["deliveries"]
    assert [[email.recipient for email in record.emails if email.sent_at] for record in records] == [
        [PAYABLES],
        ["new@alp.example"],
    ]
    assert "no mailing address" in clerk.post(url, {"method": "paper"}).text
    Account.objects.update(billing_email="")
    assert "no billing email address" in clerk.post(url, {"method": "portal"}).text


def test_an_approved_draft_goes_at_once_and_a_void_bill_never(company, committed):
    Account.objects.update(delivery="email", billing_email=PAYABLES)
    void = bill_through("2017-02-05")
    void_bill(void, reason="Wrong", today=day("2017-02-06"))
    with pytest.raises(Refusal, match="is void"):
        send_bill_again(void, method="email")
    Company.objects.update(bill_approval="always")
    run("nightly", "--through", "2017-02-05")
    assert [message.subject.partition(" from")[0] for message in mail.outbox] == ["Bill A-1-0001 is void"]

    approver = signed_in(staff_user())
    seal = approver.get(reverse("draft", args=[account().pk])).context["seal"]
    with committed():
        approver.post(reverse("approve-draft", args=[account().pk]), {"seal": seal})
    assert mail.outbox[1].subject == "Bill A-1-0002 from Test Telephone"
    assert len(mail.outbox[1].attachments) == 2


@pytest.mark.each_database
def test_each_paper_document_goes_in_one_days_file_on_sheets_of_its_own(company, monkeypatch):
    load(**SECOND_ACCOUNT)
    Account.objects.update(delivery="paper", address=ADDRESS)
    with monkeypatch.context() as release_1_0:
        release_1_0.setattr(issue, "deliver_bill", email_bill)
        old = bill_through("2017-02-05")
    old_pdf = read_file(pdf_of(old))
    carrier_user()
    write_letter("one", certified=True)
    void_bill(bill_through("2017-02-05", "B-1"), reason="Wrong", today=day("2017-02-06"))

    run("nightly", "--through", "2017-02-05")
    first = PrintFile.objects.get()
    assert first.day == day("2017-02-06")
    assert titles_in(first) == ["Our new office", "", "Bill B-1-0001 is void", "", *["Bill B-1-0002"] * 3, ""]
    assert not [message for message in mail.outbox if message.subject.startswith("Bill B")]

    # The carrier has moved, and asks for the old bill. Today's file is made, so it waits for tomorrow's.
    Account.objects.update(address="2 Sample Street")
    send_bill_again(old, method="paper")
    with pytest.raises(Refusal, match="already waits"):
        send_bill_again(old, method="paper")
    run("nightly", "--through", "2017-02-05")
    assert PrintFile.objects.get() == first
    for through in ("2017-02-06", "2017-02-07"):
        run("nightly", "--through", through)
    second = PrintFile.objects.exclude(pk=first.pk).get()
    assert titles_in(second) == ["Address sheet", "", *["Bill A-1-0001"] * 3, ""]
    assert read_file(pdf_of(old)) == old_pdf

    clerk = signed_in(staff_user(Role.BILLING))
    assert "Print and mail 2 print files" in clerk.get(reverse("home")).text
    assert clerk.get(reverse("print-file-pdf", args=[second.pk])).getvalue() == read_file(second.file)
    mailed_url = reverse("print-file-mailed", args=[second.pk])
    assert "not mailed before then" in clerk.post(mailed_url, {"mailed": "2017-02-06"}).text
    clerk.post(mailed_url, {"mailed": "2017-02-08"})
    page = signed_in(carrier_user()).get(old.get_absolute_url()).text
    assert "Mailed on Feb 8, 2017" in page
    assert "print-files" not in page

    void_bill(account("B-1").bills.get(), reason="Wrong again", today=day("2017-02-08"))
    page = clerk.get(first.get_absolute_url()).text
    assert "Take out pages 5 to 8" in page
    assert "Certified mail" in page


def test_a_bill_that_cannot_be_read_or_is_voided_meanwhile_keeps_no_other_from_being_printed(
    company, monkeypatch
):
    Account.objects.update(delivery="paper", address=ADDRESS)
    latest = bill_through("2017-04-05")
    finish_deliveries(account())
    default_storage.delete(pdf_of(account().bills.get(sequence=1)).path)
    join = print_files._join

    def join_and_void(copies):
        joined = join(copies)
        monkeypatch.setattr(print_files, "_join", join)
        void_bill(latest, reason="Wrong", today=day("2017-04-06"))
        return joined

    monkeypatch.setattr(print_files, "_join", join_and_void)
    result = make_print_file(account().company, day=day("2017-04-06"))
    assert titles_in(result.file) == [*["Bill A-1-0002"] * 3, ""]
    with pytest.raises(CommandError, match=r"Bill A-1-0001.*its PDF cannot be read"):
        run("nightly", "--through", "2017-04-06")


@pytest.mark.each_database
def test_two_jobs_at_once_print_a_bill_once(committing_db, company, monkeypatch):
    Account.objects.update(delivery="paper", address=ADDRESS)
    bill_through("2017-02-05")
    finish_deliveries(account())
    wait_for_each_other(monkeypatch, print_files, "_join")
    days = ("2017-02-06", "2017-02-07")
    at_once(*(partial(make_print_file, account().company, day=day(one)) for one in days))
    assert titles_in(PrintFile.objects.get()) == [*["Bill A-1-0001"] * 3, ""]
