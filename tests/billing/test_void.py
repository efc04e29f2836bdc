"""Voiding a bill. The first is $1,000.00, dated 2017-03-05 and due 2017-04-05."""

import json
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from django.core.management import CommandError
from django.db import connection

from accessportal import verify
from accessportal.overnight.steps import bill_account
from billing.bills.approval import approve_draft
from billing.bills.issue import issue_due_bills
from billing.bills.unbilled import refresh_unbilled
from billing.bills.void import void_bill
from billing.ledger.collection_notices import remind_if_past_due
from billing.ledger.posting import adjust
from billing.models import Bill, DisputedLine, PendingBill, Unbilled, VoidBill
from billing.reports.aging import age_accounts
from billing.reports.collected import billed_and_collected
from billing.reports.journal import journal
from common.errors import Refusal
from customers.models import Account, Role
from tariffs.models import Company
from tests.api.client import Caller
from tests.billing.money import dispute, pay, thousand_dollar_bill, uphold
from tests.support import (
    SMALL_COMPANY,
    account,
    amounts,
    bill_through,
    call,
    carrier_user,
    day,
    import_calls,
    load,
    review_and_confirm,
    run,
    signed_in,
    staff_user,
)

pytestmark = pytest.mark.any_database
YEAR = (day("2017-01-01"), day("2017-12-31"))


@pytest.fixture
def bill(company, quick_pdfs):
    return thousand_dollar_bill()


def void(bill, today="2017-03-10", reason="Wrong rate"):
    void_bill(bill, reason=reason, today=day(today))
    assert_books_agree()


def assert_books_agree():
    assert [*verify.sums_against_bills(), *verify.bills_against_the_ledger()] == []


def correct_the_rate():
    load(rates="tariff,element,effective,rate\nstate,local_switching,2010-01-01,0.08")


def replace(bill):
    void(bill)
    correct_the_rate()
    return bill_through("2017-03-05")


def balance():
    return account().ledger.receivable().cents()


def test_a_void_bill_counts_as_never_issued(bill):
    void(bill)
    remind_if_past_due(account(), today=day("2017-05-01"))

    assert balance() == 0
    assert age_accounts(Account.objects.all(), day("2017-05-01")) == []
    assert billed_and_collected(Account.objects.all(), *YEAR) == []
    notice = account().notices.get()
    assert notice.title == "Bill A-1-0001 is void"
    assert ["Reason", "Wrong rate"] in notice.content["facts"]


@pytest.mark.each_database
def test_the_period_is_billed_again_under_a_new_number_with_no_correction(bill):
    new = replace(bill)

    assert (new.number, new.bill_date, new.revision) == ("A-1-0002", bill.bill_date, 1)
    assert amounts(new, "kind") == {"usage": 800_00}
    assert new.amount_due_cents == balance() == 800_00
    assert amounts(bill_through("2017-04-05"), "kind") == {}
    assert_books_agree()


def test_the_journal_reverses_the_same_purposes_on_the_bills_date(bill):
    replace(bill)
    rows = list(journal(Account.objects.all(), *YEAR))

    assert {row.entry.day for row in rows} == {bill.bill_date}
    assert [(row.purpose, row.cents) for row in rows] == [
        ("receivable", 1000_00),
        ("intrastate", -1000_00),
        ("receivable", -1000_00),
        ("intrastate", 1000_00),
        ("receivable", 800_00),
        ("intrastate", -800_00),
    ]


@pytest.mark.each_database
def test_the_replacement_carries_the_credits_charges_corrections_and_late_charges(bill):
    clerk = staff_user(Role.BILLING)
    bill_through("2017-04-05")
    pay(400, "2017-04-15")
    adjust(account(), -20_00, reason="Goodwill", by=clerk, today=day("2017-04-20"))
    adjust(account(), 30_00, reason="Testing", by=clerk, today=day("2017-04-20"))
    import_calls(call(100, start="2017-02-11 12:00:00"))
    # (400 × 10 + 20 × 15 + 580 × 30) × 0.0005
    expected = {"adjustment": 10_00, "late": 10_85, "credit": -20_00, "one_time": 30_00}

    for _ in range(2):
        latest = bill_through("2017-05-05")
        assert amounts(latest, "kind") == expected
        assert latest.payments_cents == -400_00
        assert balance() == 630_85
        void(latest, "2017-05-10")
        assert balance() == 610_00

    by_purpose = Counter()
    for row in journal(Account.objects.all(), *YEAR):
        by_purpose[row.purpose] += row.cents
    assert (by_purpose["late"], by_purpose["intrastate"], by_purpose.total()) == (0, -1000_00, 0)


def test_a_payment_that_named_the_void_bill_goes_to_its_replacement(bill):
    import_calls(call(1000, start="2017-03-10 12:00:00"))
    second = bill_through("2017-04-05")
    pay(60, "2017-04-08", bill_date="2017-04-05")
    void(second, "2017-04-10")
    pay(10, "2017-04-11", bill_date="2017-04-05")
    new = bill_through("2017-04-11")

    assert dict(account().open_items.values_list("bill", "unpaid_cents")) == {bill.pk: 1000_00, new.pk: 30_00}
    assert_books_agree()


def test_only_the_latest_bill_is_voided_and_then_the_one_before(bill):
    second = bill_through("2017-04-05")
    with pytest.raises(Refusal, match="latest bill can be voided, and that is A-1-0002"):
        void(bill)
    void(second)
    void(bill)
    with pytest.raises(Refusal, match="already void"):
        void(bill)
    bill_through("2017-04-05")

    assert [one.number for one in account().bills.order_by("bill_date")] == ["A-1-0003", "A-1-0004"]
    assert balance() == 1000_00
    assert_books_agree()


def test_a_dispute_stops_a_void_unless_it_was_denied(bill):
    opened = dispute(bill, 200, "2017-03-06")
    with pytest.raises(Refusal, match="is open"):
        void(bill)
    uphold(opened, 0, "2017-03-07")
    for field in ("credited_cents", "corrected_cents"):
        DisputedLine.objects.update(**{field: 1})
        with pytest.raises(Refusal, match="was upheld"):
            void(bill)
        DisputedLine.objects.update(**{field: 0})
    void(bill)
    with pytest.raises(Refusal, match="is void"):
        dispute(bill, 200, "2017-03-11")


def test_a_disputes_credit_is_given_once_when_the_bill_that_showed_it_is_voided(bill):
    uphold(dispute(bill, 200, "2017-03-06"), 200, "2017-03-07")
    correct_the_rate()
    void(bill_through("2017-04-05"), "2017-04-06")

    assert bill_through("2017-04-05").total_cents == -200_00
    assert account().open_items.get().unpaid_cents == balance() == 800_00
    assert_books_agree()


def test_a_draft_behind_it_waits_for_the_replacement_and_its_calls_are_unbilled_again(bill):
    Company.objects.update(bill_approval="always")
    import_calls(call(1000, start="2017-03-10 12:00:00"))
    issue_due_bills(account(), through=day("2017-04-05"))
    refresh_unbilled(account(), through=day("2017-04-05"))
    void(bill, "2017-04-06")

    assert not PendingBill.objects.exists()
    assert Unbilled.objects.values_list("first_day", "cents").get() == (day("2017-02-06"), 1100_00)
    assert issue_due_bills(account(), through=day("2017-04-06")).holdup.bill_date == bill.bill_date
    waiting = approve_draft(account()).holdup
    assert (waiting.bill_date, waiting.total_cents) == (day("2017-04-05"), 100_00)


def test_the_commands_void_a_bill_and_export_it_only_when_asked(bill, tmp_path):
    for number, reason, words in [
        ("A-1-0009", "Wrong", "no bill A-1-0009"),
        ("A-1-0001", " ", "Give the reason"),
        ("A-1-0001", "x" * 301, "at most 300"),
    ]:
        with pytest.raises(CommandError, match=words):
            run("void_bill", number, "--reason", reason)
    assert "Voided A-1-0001" in run("void_bill", "a-1-0001", "--reason", "Wrong rate")
    assert "agree" in run("verify")
    assert json.loads(run("export", "bills")) == []
    run("nightly", "--through", "2017-03-05")

    assert [one["number"] for one in json.loads(run("export", "bills"))] == ["A-1-0002"]
    old, new = json.loads(run("export", "bills", "--void", "--pdf", tmp_path))
    assert (old["void"], old["replaced_by"], old["lines"][0]["amount"]) == (True, "A-1-0002", "1000.00")
    assert (new.get("void"), new["replaces"]) == (None, "A-1-0001")
    assert b"A-1-0002" in (tmp_path / "A-1-2017-03-05.pdf").read_bytes()
    assert b"A-1-0001" in (tmp_path / "A-1-2017-03-05-void-0001.pdf").read_bytes()


def test_the_carrier_still_has_all_of_a_void_bill_but_cannot_dispute_it(bill):
    client = signed_in(carrier_user())
    url = bill.get_absolute_url()
    pdf = client.get(f"{url}bill.pdf").getvalue()
    void(bill, reason="<b>Wrong</b>")

    assert "&lt;b&gt;Wrong" in client.get(url).text
    line_page = client.get(f"{url}lines/1/").text
    assert "was voided" in line_page
    assert "Dispute this line" not in line_page
    assert client.get(f"{url}bill.pdf").getvalue() == pdf
    for name in ("bill.pdf", "lines.csv", "audit.xlsx", "lines/1/calls.csv"):
        assert "-void-0001" in client.get(url + name).headers["Content-Disposition"]
    for name in ("lines/1/dispute/", "dispute-sheet.xlsx"):
        assert client.get(url + name).status_code == 404

    new = bill_through("2017-03-05")
    assert new.get_absolute_url() in client.get(url).text
    assert url in client.get(new.get_absolute_url()).text
    for page in ("/bills/", "/search/?q=A-1-000"):
        for words in ("Void", "Replaced by", "Replaces"):
            assert words in client.get(page).text


@pytest.mark.each_database
def test_the_api_lists_void_bills_only_when_asked(bill):
    new = replace(bill)
    client = Caller("ALP").client

    (listed,) = client.get("/api/v1/bills").json()["items"]
    assert (listed["id"], listed["void"], listed["replaces_id"]) == (new.pk, False, bill.pk)
    assert client.get("/api/v1/bills?void=true").json()["count"] == 2
    old = client.get(f"/api/v1/bills/{bill.pk}").json()
    assert (old["void"], old["voided"], old["replaced_by_id"]) == (True, "2017-03-10", new.pk)
    assert client.get(f"/api/v1/bills/{bill.pk}/pdf").status_code == 200


def test_only_an_approver_voids_and_sending_the_form_twice_voids_once(bill):
    url = f"{bill.get_absolute_url()}void/"
    for user in (staff_user(Role.BILLING), carrier_user()):
        client = signed_in(user)
        assert url not in client.get(bill.get_absolute_url()).text
        assert client.post(url, {"reason": "Wrong"}).status_code == 403
    client = signed_in(staff_user(Role.APPROVER))
    consequence, done = review_and_confirm(client, url, {"reason": "Wrong"})
    again = client.post(url, {"reason": "Wrong"}, follow=True)

    assert "from $1,000.00 to $0.00" in consequence
    assert done.url == bill.get_absolute_url()
    assert "already void" in again.text
    assert "approver@telco.example" in VoidBill.objects.get().voided_by


@pytest.mark.each_database
def test_two_voids_and_the_overnight_job_can_race(committing_db, quick_pdfs):
    load(**SMALL_COMPANY)
    pk = thousand_dollar_bill().pk

    def try_to_void():
        with suppress(Refusal):
            void_bill(Bill.including_void.get(pk=pk), reason="Wrong", today=day("2017-04-06"))

    def run_the_job():
        bill_account(account(), day("2017-04-05"))

    def on_its_own_connection(action):
        try:
            action()
        finally:
            connection.close()

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(on_its_own_connection, [try_to_void, try_to_void, run_the_job]))
    run_the_job()

    assert [one.total_cents for one in account().bills.order_by("bill_date")] == [1000_00, 0]
    assert balance() == 1000_00
    assert_books_agree()
