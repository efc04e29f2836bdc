"""The first bill is $1,000.00, dated 2017-03-05 and due 2017-04-05."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import time_machine
from django.core.management import CommandError
from django.db import DatabaseError, connection, transaction

from billing.bills.issue import issue_due_bills
from billing.bills.void import void_bill
from billing.ledger.posting import post, reverse_entry
from billing.models import ClosedBalance, ClosedJournalLine, ClosedMonth, LedgerEntry, Payment
from billing.reports.closing import close_month
from billing.reports.closing_faults import closed_months_against_the_ledger
from common.frozen import thaw_tables
from customers.models import Account, Role
from tariffs.models import Company
from tests.billing.histories import on
from tests.billing.money import dispute, late_charged, pay, thousand_dollar_bill, uphold
from tests.billing.month_end import as_of, between, close, receivables
from tests.support import (
    INTERSTATE,
    SECOND_ACCOUNT,
    SMALL_COMPANY,
    account,
    bill_through,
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
OPENING = "ban,invoice,bill_date,due_date,amount"


def march():
    return (
        between("journal", last="2017-03-31"),
        as_of("aging", "2017-03-31"),
        as_of("unbilled", "2017-03-31"),
    )


@pytest.mark.each_database
def test_nothing_done_later_changes_a_closed_month(company, quick_pdfs):
    load(ledger_codes="ocn,purpose,code\n49,receivable,1190", **SECOND_ACCOUNT)
    first = thousand_dollar_bill()
    pay(100, "2017-03-20")
    import_calls(on("2017-03-31", 500), on("2017-03-31", 1000, called=INTERSTATE), on("2017-04-01", 70))
    close("2017-03")
    closed = journal, aging, unbilled = march()
    assert receivables(journal) == {"2017-03-05": 1000, "2017-03-20": -100}
    assert {(row["ban"], row["code"]) for row in journal if row["purpose"] == "receivable"} == {
        ("A-1", "1190")
    }
    assert aging == {"A-1": {"current": "900.00", "total": "900.00"}}
    assert unbilled["A-1"] == {
        **{"first_day": "2017-03-31", "last_day": "2017-03-31", "minutes": "1500"},
        **{"interstate": "10.00", "intrastate": "50.00", "amount": "60.00"},
    }

    pay(400, "2017-03-25")
    reverse_entry(Payment.objects.get(day="2017-03-20"), reason="Bounced", today=day("2017-03-30"))
    void_bill(first, reason="Wrong", today=day("2017-04-02"))
    import_calls(
        on("2017-02-11", 2000), on("2017-03-12", 300), on("2017-02-10", 30, cic="222", trunk_group="202")
    )
    bill_through("2017-03-05")
    bill_through("2017-03-05", "B-1")
    load(
        opening_items=f"{OPENING}\nB-1,OLD-1,2016-12-05,2017-01-05,70",
        ledger_codes="ocn,purpose,code\n49,receivable,1200",
    )
    Account.objects.filter(ban="A-1").update(ban="A-9")

    assert march() == closed
    april = between("journal", first="2017-04-01")
    # The payment, the reversal, the void, its replacement, B-1's late bill and its opening item.
    assert receivables(april) == {"2017-04-01": -400 + 100 - 1000 + 1200 + 3 + 70}
    assert {(row["ban"], row["code"]) for row in april if row["purpose"] == "receivable"} == {
        ("A-9", "1200"),
        ("B-1", "1200"),
    }
    assert "Payment, dated Mar 25, 2017" in {row["memo"] for row in april}
    assert as_of("aging", "2017-04-30")["A-9"]["total"] == "800.00"
    # Any other day goes by each entry's own date.
    assert as_of("aging", "2017-03-26")["A-9"]["total"] == "700.00"
    assert list(closed_months_against_the_ledger()) == []


def test_a_payment_dated_in_a_closed_month_stops_late_charges_from_its_own_day(company):
    bill = thousand_dollar_bill()
    close("2017-04")
    pay(400, "2017-04-15")
    bill_through("2017-05-05")
    assert late_charged(bill) == 11
    assert receivables(between("journal", first="2017-04-01")) == {"2017-05-01": -400, "2017-05-05": 11}


def test_aging_and_unbilled_usage_are_as_they_stood_on_any_day(company):
    bill = thousand_dollar_bill()
    import_calls(on("2017-03-10", 200), on("2017-04-10", 300))
    pay(400, "2017-04-15")
    uphold(dispute(bill, 250, "2017-04-20"), 50, "2017-05-10")
    reverse_entry(Payment.objects.get(), reason="Bounced", today=day("2017-05-20"))

    assert as_of("aging", "2017-03-04") == {}
    assert as_of("aging", "2017-04-14")["A-1"] == {"to_30": "1000.00", "total": "1000.00"}
    assert as_of("aging", "2017-04-30")["A-1"] == {"to_30": "350.00", "disputed": "250.00", "total": "600.00"}
    assert as_of("aging", "2017-05-10")["A-1"] == {"to_60": "550.00", "total": "550.00"}
    assert as_of("aging", "2017-05-20")["A-1"] == {"to_60": "950.00", "total": "950.00"}

    assert as_of("unbilled", "2017-02-09") == as_of("unbilled", "2017-03-05") == {}
    assert as_of("unbilled", "2017-02-28")["A-1"]["amount"] == "1000.00"
    # April's bill is not made yet, so two periods wait.
    assert as_of("unbilled", "2017-04-30")["A-1"]["amount"] == "50.00"
    bill_through("2017-05-05")
    assert as_of("unbilled", "2017-04-30")["A-1"]["amount"] == "30.00"


def test_the_checklist_is_printed_and_stops_nothing(company):
    thousand_dollar_bill()
    load(**SECOND_ACCOUNT)
    pay(1025, "2017-03-20")
    pay(7, "2017-05-02")
    import_calls(on("2017-04-10", 5, trunk_group="7"), on("2017-05-01", 5, trunk_group="7"))
    import_calls(on("2017-03-10", 60, called=INTERSTATE))
    load(companies=SMALL_COMPANY["companies"].replace("federal", "unfiled"))
    issue_due_bills(account(), through=day("2017-04-05"))

    assert run("close_month", "49", "2017-4").splitlines() == [
        "Drafts: The bill of Apr 5, 2017 on A-1 is held.",
        "Bills not yet made: The overnight job has not made the bill of Feb 5, 2017 on B-1.",
        "Held calls: 1 call with the cause “no route”.",
        "Unplaced cash: $25.00 on A-1 has paid no bill.",
        "General ledger codes: The journal has no code for: Accounts receivable, Cash, Intrastate revenue.",
        *(f"Closed {month} 2017 at Test Telephone (0049)." for month in ("February", "March", "April")),
    ]
    unpriced = as_of("unbilled", "2017-04-30")["A-1"]
    assert (unpriced["minutes"], unpriced["amount"]) == ("60", "")
    assert close("2017-03") == "March 2017 at Test Telephone (0049) is closed already.\n"
    assert ClosedMonth.objects.count() == 3


def test_empty_months_are_closed_without_being_stored(company):
    load(opening_items=f"{OPENING}\nA-1,OLD-1,2004-06-15,2004-07-15,70")
    close("2016-12")
    load(opening_items=f"{OPENING}\nA-1,OLD-2,2003-06-15,2003-07-15,5")

    assert [str(month.last_day) for month in ClosedMonth.objects.all()] == ["2004-06-30", "2016-12-31"]
    assert as_of("aging", "2004-05-31") == {}
    assert as_of("aging", "2004-08-31") == {"A-1": {"to_60": "70.00", "total": "70.00"}}
    assert receivables(between("journal")) == {"2004-06-15": 70, "2017-01-01": 5}


def test_bad_arguments_are_refused_with_their_cause(company):
    for arguments, cause in (
        ("close_month 0050 2017-02", "no company with the OCN 0050"),
        ("close_month 0049 2017-13", "is not a month"),
        ("close_month 0049 02-03", "is not a month"),
        ("export journal --from 2017-01-01", "Give --through DATE"),
        ("export revenue --from 2017-02-01 --through 2017-01-31", "is before --from"),
        ("export aging --as-of 2017-02-30", "--as-of: “2017-02-30” is not a date"),
        ("export aging --through 2017-02-28", "does not take --through"),
    ):
        with pytest.raises(CommandError, match=cause):
            run(*arguments.split())
    # It is still February in New Hampshire.
    with time_machine.travel("2017-03-01 03:00Z"), pytest.raises(CommandError, match="has not ended"):
        close("2017-02")
    assert not ClosedMonth.objects.exists()


def test_an_approver_closes_a_month_from_its_checklist(company):
    thousand_dollar_bill()
    load(companies=SMALL_COMPANY["companies"].replace("0049,Test", "0047,Other"))
    page = f"/month-end/{account().company_id}/"
    clerk, approver = signed_in(staff_user(Role.BILLING)), signed_in(staff_user(Role.APPROVER, "0049"))
    assert b"Close February 2017" in approver.get(page).content
    assert b"Close February 2017" not in clerk.get(page).content
    assert clerk.post(f"{page}close/", {"month": "2017-03-31"}).status_code == 403

    consequence, _ = review_and_confirm(approver, f"{page}close/", {"month": "2017-03-31"})
    assert "February 2017 through March 2017" in consequence
    assert "$1,000.00" in consequence
    assert b"closed already" in approver.post(f"{page}close/", {"month": "2017-03-31"}).content
    assert {(month.ocn, month.closed_by) for month in ClosedMonth.objects.all()} == {
        ("0049", "approver@0049.example")
    }

    pay(1000, "2017-03-10")
    assert [month.receivable for month in clerk.get(page).context["table"].data] == [1000_00, None]
    assert clerk.get("/receivables/?as_of=2017-03-31&export=csv").getvalue().endswith(b",1000.00\n")
    assert b"$1,000.00" in signed_in(carrier_user()).get("/bills/unbilled/?as_of=2017-02-28").content
    assert b"$1,000.00" not in signed_in(staff_user(ocn="0047")).get("/receivables/?as_of=2017-03-31").content


@pytest.mark.each_database
def test_the_database_guards_a_closed_month_and_verify_finds_damage(company):
    thousand_dollar_bill()
    close("2017-03")
    stray = {"account": account(), "kind": "payment", "day": "2017-03-31", "amount_cents": -5}
    for damage in (lambda: LedgerEntry.objects.create(**stray), ClosedJournalLine.objects.all().delete):
        with pytest.raises(DatabaseError, match="permanent"), transaction.atomic():
            damage()

    connection.check_constraints()
    thaw_tables(using="default", plan=["damage"])
    entry = LedgerEntry.objects.create(**stray)
    ClosedBalance.objects.update(cents=999_00)
    with pytest.raises(CommandError) as refusal:
        run("verify")
    assert (
        f"March 2017 at Test Telephone (0049): its journal and the ledger disagree on entry {entry.pk}."
        in str(refusal.value)
    )
    assert "its aging has $999.00 for A-1, but the journal's receivables are $1,000.00." in str(refusal.value)


@pytest.mark.each_database
def test_a_posting_and_a_closing_at_the_same_moment_take_turns(committing_db):
    load(**SMALL_COMPANY)

    def pay_on(received):
        return lambda: post(account(), "payment", -100, day=day(received))

    def close_on(last_day):
        return lambda: close_month(Company.objects.get(), day(last_day), today=day("2018-01-01"))

    race(pay_on("2017-01-20"), close_on("2017-01-31"))
    race(close_on("2017-02-28"), pay_on("2017-02-20"))

    assert receivables(between("journal")) == {"2017-01-20": -1, "2017-03-01": -1}
    assert (
        as_of("aging", "2017-01-31")["A-1"]["total"]
        == as_of("aging", "2017-02-28")["A-1"]["total"]
        == "-1.00"
    )
    assert list(closed_months_against_the_ledger()) == []


def race(first, second):
    """`second` starts once `first` has acted, and has time to finish before that commits, unless it must wait."""
    first_has_acted, second_is_done = threading.Event(), threading.Event()

    def go_first():
        try:
            with transaction.atomic():
                first()
                first_has_acted.set()
                second_is_done.wait(0.5)
        finally:
            first_has_acted.set()
            connection.close()

    def go_second():
        try:
            first_has_acted.wait()
            second()
            second_is_done.set()
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        for thread in [pool.submit(go_first), pool.submit(go_second)]:
            thread.result()
