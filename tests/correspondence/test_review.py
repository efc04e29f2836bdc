"""Seeing and editing a letter before it is sent."""

from html.parser import HTMLParser

import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from billing.ledger.collection_notices import give_notice
from common.files import read_file
from common.models import Activity, OutgoingMail, StoredFile
from correspondence.composition import compose
from correspondence.letters import Letter
from correspondence.models import Enclosure, Notice, Thread
from correspondence.review import Draft, Edits
from tests.billing.money import pay, thousand_dollar_bill
from tests.support import account, carrier_user, day, load, signed_in, staff_user

pytestmark = pytest.mark.usefixtures("company", "quick_pdfs")


class HiddenInputs(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.values = {}
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag == "input" and attrs.get("type") == "hidden":
            self.values[attrs["name"]] = attrs.get("value", "")


def filled_in(review, step="send", **edits):
    """What a browser posts from the review page."""
    data = HiddenInputs(review.text).values
    for letter in review.context["letters"]:
        editor = letter["editor"]
        for name, value in {**editor.initial, **edits}.items():
            data[editor.add_prefix(name)] = value
    return {**data, "letter-step": step}


def stored_in(folder):
    if not default_storage.exists(folder):
        return set()
    folders, files = default_storage.listdir(folder)
    return set(files).union(*(stored_in(f"{folder}/{name}") for name in folders))


def row_counts():
    return [model.objects.count() for model in (Notice, StoredFile, OutgoingMail, Activity)]


def test_a_letter_is_drafted_edited_and_sent_once_with_its_documents():
    carrier_user()
    clerk = signed_in(staff_user())
    thread = Thread.objects.create(account=account(), title="Case C-0001", path="/cases/1/")
    url = reverse("thread-letter", args=[thread.pk])
    assert HiddenInputs(clerk.get(url).text).values["letter-step"] == "review"
    rows = row_counts()
    papers = stored_in("papers")
    held = stored_in("held-uploads")

    typed = {"subject": "Your records", "body": "First words.", "letter-step": "review"}
    review = clerk.post(url, {**typed, "papers": SimpleUploadedFile("study.txt", b"figures")})
    edits = {"body": "One.\r\n\r\n<b>Two.</b>", "signer": "Pat Example", "addressee": "Lee Sample"}
    pdf = clerk.post(url, {**filled_in(review, "", **edits), "letter-pdf": "0"}).getvalue().decode()
    assert "DRAFT" in pdf
    assert "&lt;b&gt;Two." in pdf
    refused = clerk.post(url, filled_in(review, body=""))
    assert "Nothing was sent" in refused.text
    assert row_counts() == rows
    assert stored_in("papers") == papers

    form = clerk.post(url, filled_in(review, "back", **edits))
    assert "Still attached: study.txt" in form.text
    review = clerk.post(url, {**HiddenInputs(form.text).values, **typed})
    sending = filled_in(review, certified=True)
    first = clerk.post(url, sending)
    second = clerk.post(url, sending)

    notice = Notice.objects.get()
    assert first.url == second.url == notice.page_url
    assert notice.pk < 1000
    assert notice.words.paragraphs == ["One.", "<b>Two.</b>"]
    assert (notice.words.signer, notice.words.addressee) == ("Pat Example", "Lee Sample")
    assert notice.words.delivery.startswith("By Certified U.S. Mail")
    assert "First words" not in OutgoingMail.objects.get(key=notice.mail_key).body
    assert read_file(Enclosure.objects.get().file) == b"figures"
    assert thread.entries.count() == 1
    assert stored_in("held-uploads") == held


@pytest.mark.any_database
def test_a_letter_whose_figures_changed_is_reviewed_again(time_machine):
    thousand_dollar_bill()
    time_machine.move_to("2017-04-20 17:00Z")
    clerk = signed_in(staff_user())
    url = reverse("collection-notice", args=[account().pk])
    review = clerk.post(url, {"step": "refusal", "letter-step": "review"})
    pay(400, "2017-04-19")
    again = clerk.post(url, filled_in(review, body="You owe us $1,000.00."))

    assert not account().collection_notices.exists()
    assert "$600.00" in again.context["letters"][0]["editor"].initial["body"]
    assert "You owe us $1,000.00." in again.text
    clerk.post(url, filled_in(again, certified=False))
    notice = account().collection_notices.get().notice
    assert notice.words.certified

    # The day's notice is given, so this sends no letter and has nothing to review.
    assert clerk.post(url, {"step": "refusal", "letter-step": "review"}).status_code == 302
    assert give_notice(account(), "refusal", today=day("2017-04-20")).notice == notice


@pytest.mark.any_database
def test_the_review_shows_the_consequence_too_and_a_plain_post_acts_as_before(time_machine):
    time_machine.move_to("2017-01-20 17:00Z")
    clerk = signed_in(staff_user())
    url = reverse("close-account", args=[account().pk])
    review = clerk.post(url, {"last_day": "2017-03-31", "letter-step": "review"})
    assert "Later calls are held" in review.text
    assert "Service on this account ends after Mar 31, 2017" in review.text
    assert account().closed is None
    clerk.post(url, filled_in(review))
    assert account().closed == day("2017-03-31")

    for _ in range(2):
        clerk.post(reverse("write-letter", args=[account().pk]), {"subject": "Hello", "body": "Words."})
    assert sorted(notice.title for notice in Notice.objects.all()) == ["Closing of account", "Hello"]


@pytest.mark.any_database
def test_a_case_is_opened_as_reviewed_although_its_draft_used_up_a_number(time_machine):
    time_machine.move_to("2017-02-01 15:00 +0000")
    load(factors="ban,factor,direction,percent,received\nA-1,pvuc,originating,40,2017-01-06")
    staff = signed_in(staff_user())
    url = reverse("open-case", args=[account().pk, "pvuc", "originating", "request_verification"])
    review = staff.post(url, {"letter-step": "review"})
    sent = staff.post(url, filled_in(review, body="Our own words."))
    case = account().cases.get()
    assert sent.url == case.get_absolute_url()
    letter = account().notices.get().words
    assert (letter.paragraphs, letter.regarding) == (["Our own words."], str(case))


def test_edits_follow_a_case_that_gets_another_number_when_it_is_sent():
    def draft(number, edits=None):
        today = day("2017-02-01")
        return Draft(today, compose(account(), Letter("Request", [f"Quote {number}."]), day=today), edits)

    reviewed = draft("C-0007")
    edits = Edits(
        fingerprint=reviewed.fingerprint,
        record_numbers=" ".join(reviewed.record_numbers),
        body="Please quote C-0007, not C-0002.",
        if_silent="",
        recourse="",
        addressee="",
        signer="",
        signer_title="",
        certified=False,
    )
    assert draft("C-0008", edits).content.paragraphs == ["Please quote C-0008, not C-0002."]
