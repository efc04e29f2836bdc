"""The grid, its draft and its review."""

import json
from unittest import mock

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils.html import strip_tags

from billing.bills.charges import charge_period
from common.models import OutgoingMail
from customers.models import CarrierRole
from factors.models import Filing, FilingDraft, Report
from tests.factors.test_filing import FACTORS, document
from tests.support import (
    SECOND_ACCOUNT,
    UNKNOWN,
    account,
    bill_through,
    call,
    carrier_user,
    import_calls,
    load,
    signed_in,
)

GRID = "/factors/file/"
REVIEW = "/factors/file/review/"


@pytest.fixture(autouse=True)
def _in_the_window(company, time_machine):
    time_machine.move_to("2017-04-10 15:00 +0000")
    load(factors=FACTORS + figures_of("A-1"))


def figures_of(ban):
    rows = ["piu,originating,60", "piu,terminating,70", "pvuc,originating,40", "pvut,originating,10"]
    return "".join(f"{ban},{row},2017-01-06\n" for row in rows)


def add_accounts(last):
    numbers = range(2, last + 1)
    rows = "".join(f"A-{n},0049,Alpha,ALP,{7000 + n},5,2017-01-06\n" for n in numbers)
    load(
        accounts="ban,ocn,carrier,acna,cics,bill_day,opened\n" + rows,
        factors=FACTORS + "".join(figures_of(f"A-{n}") for n in numbers),
    )


def box(name, ban="A-1"):
    return f"{name}_{account(ban).pk}"


def filed():
    reports = Report.objects.exclude(filing=None)
    return sorted(reports.values_list("account__ban", "factor", "direction", "percent"))


class Page:
    """An open page, which posts what it showed along with what is typed."""

    def __init__(self, client, url=GRID):
        self.client = client
        self.url = url
        response = client.get(url)
        self.text = response.text
        self.context = response.context
        self.values = json.loads(self.context["seen"])

    def post(self, action, **typed):
        data = {**self.values, "seen": self.context["seen"], "action": action}
        if "review" in self.context:
            data |= {"confirm": self.context["review"].seal, "documents": self.context["document_ids"]}
        return self.client.post(self.url, data | typed, follow=True)

    def submit(self, **typed):
        return self.post("submit", certified="on", **typed)


@pytest.fixture
def analyst():
    return signed_in(carrier_user())


@pytest.fixture
def colleague():
    return signed_in(carrier_user(role=CarrierRole.ADMINISTRATOR))


def test_same_as_last_quarter_files_each_piu_once_and_no_pvuc(analyst, colleague):
    # A worksheet that was begun and left supports nothing, and stops nothing.
    Page(analyst).post("save", worksheet_ip="5")
    assert "No changes" in Page(analyst).post("same").text
    mine, theirs = Page(analyst, REVIEW), Page(colleague, REVIEW)
    assert "Check this box to file" in mine.post("submit").text
    assert "filed for 1 account" in mine.submit().text
    assert "filed already" in mine.submit().text
    assert "filed already" in theirs.submit(note="Again").text
    assert filed() == [("A-1", "piu", "originating", 60), ("A-1", "piu", "terminating", 70)]
    assert not FilingDraft.objects.exists()


@pytest.mark.any_database
def test_accounts_filed_together_get_a_receipt_each_and_one_email(analyst):
    add_accounts(3)
    Page(analyst).post("same")
    Page(analyst, REVIEW).submit()
    mail = OutgoingMail.objects.get()
    assert mail.subject == "Receipts for your factor filings on 3 accounts"
    for ban in ("A-1", "A-2", "A-3"):
        number = account(ban).filings.get().number
        assert (
            f"{ban}, filing {number}: originating PIU 60%, from Apr 10, 2017; terminating PIU 70%"
            in mail.body
        )
        assert list(analyst.get(account(ban).notices.get().page_url).context["emails"]) == [mail]


def test_thirty_accounts_take_the_queries_of_one(analyst):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            Page(analyst).post("same")
        return len(captured)

    for_one = queries()
    add_accounts(30)
    assert queries() == for_one
    assert "Submit for 30 accounts" in Page(analyst, REVIEW).text


def test_colleagues_share_a_draft_and_neither_overwrites_the_other(analyst, colleague):
    load(**SECOND_ACCOUNT)
    originating, terminating = box("piu_originating"), box("piu_terminating")
    mine, theirs = Page(analyst), Page(colleague)
    mine.post("save", **{originating: "61"})
    analyst.logout()
    answer = theirs.post("review", **{originating: "62", terminating: "7o"}).text
    assert "filer@alp.example changed A-1&#x27;s originating PIU to “61”. Your “62” was not saved" in answer
    assert "Fix the 1 figure" in colleague.get(REVIEW, follow=True).text

    outsider = Page(signed_in(carrier_user("BET")))
    outsider.post("save", **{originating: "1"})
    assert originating not in outsider.values
    assert FilingDraft.objects.get().values == {originating: "61", terminating: "7o"}
    assert "Finish the draft" in colleague.get("/").text

    Page(colleague).post("review", **{terminating: "71"})
    Page(colleague, REVIEW).submit()
    assert filed() == [("A-1", "piu", "originating", 61), ("A-1", "piu", "terminating", 71)]


@pytest.mark.any_database
def test_no_one_certifies_or_discards_what_they_did_not_see(analyst, colleague, time_machine):
    review = Page(analyst, REVIEW)
    Page(colleague).post("save", **{box("piu_originating"): "5"})
    assert "Review it again" in review.submit().text
    for change in ({"note": "Theirs"}, {"papers": document()}):
        review = Page(analyst, REVIEW)
        Page(colleague, REVIEW).post("save", **change)
        assert "Review it again" in review.submit().text

    review = Page(analyst, REVIEW)
    time_machine.move_to("2017-04-17 15:00 +0000")
    review.client = analyst = signed_in(carrier_user())
    assert "Review it again" in review.submit().text
    assert filed() == []

    url = "/factors/file/discard/"
    assert "has changed the draft" in analyst.post(url, {"saved_at": "earlier"}).text
    analyst.post(url, analyst.get(url).context["form"].initial)
    assert not FilingDraft.objects.exists()


@pytest.mark.any_database
def test_the_review_prices_each_change_in_three_ratings(analyst):
    import_calls(call(1000, called=UNKNOWN), call(1000, direction="terminating", calling=""))
    bill_through("2017-02-05")
    changes = {box("piu_originating"): "50", box("piu_terminating"): "80", box("pvuc_originating"): "50"}
    with mock.patch("billing.bills.filing_effects.charge_period", wraps=charge_period) as rate:
        review = Page(analyst).post("review", **changes)
    # An intrastate minute costs 9¢ more. Originating gains 100, of which 54 are not VoIP; terminating loses
    # 100; and a PVU of 55% in place of 46% moves 45 of 500.
    assert [row.cents for row in review.context["changes"]] == [486, -900, -405]
    assert rate.call_count == 3
    assert "Apr 10, 2017" in review.text


@pytest.mark.any_database
def test_support_may_differ_by_account_and_is_needed_only_for_a_changed_pvuc(analyst):
    add_accounts(4)
    pvucs = {box("pvuc_originating", ban): "45" for ban in ("A-1", "A-2", "A-3")}
    Page(analyst).post("review", **pvucs)
    answer = Page(analyst, REVIEW).submit(**{box("papers", "A-2"): document("own.pdf")})
    assert (
        "A-1: Attach the documents that support the PVUC, or fill in the worksheet."
        in answer.context["faults"]
    )
    [kept] = answer.context["own"][1].documents
    assert analyst.get(REVIEW, {"document": kept.file_id}).getvalue() == b"%PDF-1.7"
    load(**SECOND_ACCOUNT)
    assert signed_in(carrier_user("BET")).get(REVIEW, {"document": kept.file_id}).status_code == 404

    own = {box("basis", "A-3"): "form_477", box("worksheet_ip", "A-3"): 9, box("worksheet_total", "A-3"): 20}
    Page(analyst, REVIEW).submit(basis="traffic_study", papers=document(), **own)
    support = {}
    for filing in Filing.objects.all():
        support[filing.account.ban] = (filing.basis, [str(paper) for paper in filing.papers.all()])
    assert support == {
        "A-1": ("traffic_study", ["study.pdf"]),
        "A-2": ("traffic_study", ["own.pdf"]),
        "A-3": ("form_477", []),
        "A-4": ("", []),
    }
    assert account("A-3").filings.get().worksheet.startswith("9 IP subscribers ÷ 20")


@pytest.mark.any_database
def test_the_template_loads_back_and_a_filing_for_one_account_keeps_the_rest(analyst, colleague):
    add_accounts(2)
    url = "/factors/file/spreadsheet/"

    def upload(client, name, content):
        return client.post(url, {"spreadsheet": SimpleUploadedFile(name, content)}, follow=True)

    workbook = analyst.get(url, {"export": "xlsx"}).getvalue()
    assert "are filled in" in upload(analyst, "factors.xlsx", workbook).text
    assert not FilingDraft.objects.exists()
    template = analyst.get(url, {"export": "csv"}).getvalue()
    assert b"A-2,piu,originating,60\n" in template
    upload(analyst, "factors.csv", template.replace(b",60", b",16"))
    upload(analyst, "factors.csv", template.replace(b",60", b",61"))
    assert "“62” was not saved" in upload(colleague, "factors.csv", template.replace(b",60", b",62")).text

    Page(analyst, f"{REVIEW}?account={account().pk}").submit()
    assert filed() == [("A-1", "piu", "originating", 61), ("A-1", "piu", "terminating", 70)]
    assert FilingDraft.objects.get().values == {box("piu_originating", "A-2"): "61"}


@pytest.mark.any_database
def test_with_40_in_force_and_58_waiting_41_is_no_jump_and_alone_waits(time_machine):
    time_machine.move_to("2017-02-20 15:00 +0000")
    load(factors=FACTORS + "A-1,pvuc,originating,58,2017-02-10")
    analyst = signed_in(carrier_user())
    grid = Page(analyst)
    assert grid.values[box("pvuc_originating")] == "40"
    assert "58% waits for Apr 1, 2017" in strip_tags(grid.text)
    assert "nothing to file" in grid.post("review").text

    review = grid.post("review", **{box("pvuc_originating"): "41"}).text
    assert "Replaces the 58% that waits" in review
    assert "A large move" not in review
    Page(analyst, REVIEW).submit(basis="other", papers=document())
    assert filed() == [("A-1", "pvuc", "originating", 41)]
    assert "41% waits" in Page(analyst).text
    assert "58%" not in Page(analyst).text
    rows = analyst.get("/factors/").context["table"].rows
    assert [row.record.percent for row in rows if row.get_cell_value("status") == "Waiting"] == [41]
    assert "ground for dispute" not in str(account().notices.get().content["paragraphs"])


@pytest.mark.any_database
def test_a_one_step_post_of_an_unchanged_pvuc_needs_no_documents(analyst):
    analyst.post(GRID, {box("pvuc_originating"): "40", "basis": "other", "certified": "on"})
    assert filed() == [("A-1", "pvuc", "originating", 40)]
