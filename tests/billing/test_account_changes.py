"""Amending and canceling a closing or a change of bill day. The first bill is dated 2017-03-05."""

import pytest

from accessportal import verify
from billing.account_changes.bill_day import amend_bill_day_change, cancel_bill_day_change, change_bill_day
from billing.account_changes.closing import amend_closing, cancel_closing, close_account
from billing.bills.approval import approve_draft
from billing.bills.issue import issue_due_bills
from billing.bills.void import void_bill
from billing.ledger.deposits import held_cents, return_deposit, take_deposit
from billing.ledger.posting import pay_out
from billing.models import PendingBill
from common.errors import Refusal
from customers.models import Account, Role
from tariffs.models import Company
from tests.billing.money import pay, thousand_dollar_bill
from tests.circuits.inventory import circuit, prices
from tests.snapshots import built_once
from tests.support import (
    account,
    amounts,
    bill_through,
    call,
    day,
    import_calls,
    load,
    review_and_confirm,
    signed_in,
    staff_user,
)
from usage.models import DailyUsage

pytestmark = pytest.mark.any_database


@pytest.fixture
@built_once
def deposit(company, quick_pdfs):
    """$100.00 from March 10, which earns five cents a day. Nothing is owed."""
    thousand_dollar_bill()
    pay(1000, "2017-03-10")
    take_deposit(account(), 100_00, received=day("2017-03-10"))


@pytest.fixture
@built_once
def ds1(company):
    """$300.00 a month."""
    Company.objects.update(default_piu=0, late_daily_rate=0)
    prices(entrance_facility_ds1=300)
    circuit()


def close(last_day="2017-03-20", today="2017-03-15"):
    close_account(account(), last_day=day(last_day), today=day(today))


def change_day(bill_day=20, effective="2017-03-11", today="2017-01-10", action=change_bill_day):
    return action(account(), bill_day, effective=day(effective), by_company=True, today=day(today))


def void(bill):
    void_bill(bill, reason="Wrong", today=bill.bill_date)


def balance():
    assert list(verify.bills_against_the_ledger()) == []
    return account().ledger.receivable().cents()


def notices():
    return list(account().notices.order_by("pk").values_list("title", flat=True))


def test_a_deposit_is_returned_on_the_closing_day_and_not_before(deposit):
    close("2017-04-19")
    assert amounts(bill_through("2017-04-18"), "kind") == {}
    assert (held_cents(account()), balance()) == (100_00, 0)

    assert amounts(bill_through("2017-04-19"), "kind") == {"credit": -102_00}
    assert (held_cents(account()), balance()) == (0, -102_00)


@pytest.mark.parametrize("entered", ["2017-03-15", "2017-06-01"])
def test_the_final_bill_carries_the_deposit_however_late_the_closing_or_the_run(deposit, entered):
    close("2017-04-19", entered)
    final = bill_through("2017-07-31")
    assert (final.bill_date, final.total_cents) == (day("2017-04-19"), -102_00)


def test_a_waiting_draft_follows_the_closing(deposit):
    Company.objects.update(bill_approval="always")
    issue_due_bills(account(), through=day("2017-04-05"))
    close("2017-03-20", "2017-04-06")
    assert PendingBill.objects.values_list("bill_date", "total_cents").get() == (day("2017-03-20"), -100_50)

    amend_closing(account(), last_day=day("2017-03-30"), today=day("2017-04-06"))
    final = approve_draft(account()).bills[0]
    assert [line.amount_cents for line in final.lines.all()] == [-100_00, -1_00]
    assert balance() == -101_00


@pytest.mark.parametrize("last_day", ["2017-03-21", None])
def test_calls_held_for_the_closing_are_released(company, django_capture_on_commit_callbacks, last_day):
    close()
    import_calls(call(start="2017-03-21 12:00:00"), call(start="2017-03-22 12:00:00"))
    with django_capture_on_commit_callbacks() as callbacks:
        if last_day:
            amend_closing(account(), last_day=day(last_day), today=day("2017-03-23"))
        else:
            cancel_closing(account(), today=day("2017-03-23"))
    release, *_notices = callbacks
    release()
    assert DailyUsage.objects.held().count() == (1 if last_day else 0)


def test_each_step_gives_a_new_notice_and_none_acts_twice(company):
    close()
    amend_closing(account(), last_day=day("2017-03-25"), today=day("2017-03-15"))
    with pytest.raises(Refusal, match="already closes"):
        amend_closing(account(), last_day=day("2017-03-25"), today=day("2017-03-15"))
    cancel_closing(account(), today=day("2017-03-15"))
    with pytest.raises(Refusal, match="not closing"):
        cancel_closing(account(), today=day("2017-03-15"))
    close()
    assert notices() == [
        "Closing of account",
        "Amended closing of account",
        "Closing of account canceled",
        "Closing of account",
    ]


def test_a_final_bill_rests_on_the_closing_until_it_is_voided(deposit):
    close()
    final = bill_through("2017-03-20")
    with pytest.raises(Refusal, match="final bill, A-1-0002, is issued"):
        cancel_closing(account(), today=day("2017-03-21"))
    void(final)
    again = bill_through("2017-03-20")
    assert again.total_cents == -100_50

    void(again)
    cancel_closing(account(), today=day("2017-03-21"))
    assert (held_cents(account()), balance()) == (100_00, 0)
    assert amounts(bill_through("2017-04-05"), "kind") == {}
    close("2017-04-19", "2017-04-10")
    assert bill_through("2017-04-19").total_cents == balance() == -102_00


def test_a_payout_of_the_deposit_rests_on_the_closing(deposit):
    close()
    final = bill_through("2017-03-20")
    pay_out(account(), 100_50, reference="Check 7", today=day("2017-03-22"))
    void(final)
    with pytest.raises(Refusal, match="reverse that payout first"):
        cancel_closing(account(), today=day("2017-03-23"))


def test_a_successor_with_the_same_cic_rests_on_the_closing(company):
    close()
    load(accounts="ban,ocn,carrier,acna,cics,bill_day,opened\nB-1,0049,Beta Voice,BET,0288,5,2017-03-25")
    amend_closing(account(), last_day=day("2017-03-24"), today=day("2017-03-15"))
    with pytest.raises(Refusal, match="CIC 0288 is on B-1 from Mar 25, 2017"):
        cancel_closing(account(), today=day("2017-03-15"))


@pytest.mark.each_database
def test_payments_follow_a_void_bill_to_a_replacement_of_another_date(company, quick_pdfs):
    first = thousand_dollar_bill()
    pay(600, "2017-03-06", bill_date="2017-03-05")
    void(first)
    close("2017-02-20", "2017-03-07")
    final = bill_through("2017-03-07")
    pay(100, "2017-03-08", bill_date="2017-03-05")

    assert final.open_items.get().unpaid_cents == balance() == 300_00
    assert final.get_absolute_url() in signed_in(staff_user()).get(first.get_absolute_url()).text


def test_canceling_a_closing_from_release_1_0_takes_back_the_deposit_and_says_so(deposit, time_machine):
    Account.objects.update(closed="2017-03-20")
    return_deposit(account(), day=day("2017-03-20"))
    time_machine.move_to("2017-03-15 15:00 +0000")
    url = f"/billing-accounts/{account().pk}/close/cancel/"
    consequence, _ = review_and_confirm(signed_in(staff_user(Role.BILLING)), url, {"reason": ""})

    assert "the balance rises by $100.50" in consequence
    assert (account().closed, held_cents(account()), balance()) == (None, 100_00, 0)
    assert "We hold your deposit of $100.00" in account().notices.get().content["paragraphs"][0]


def test_monthly_charges_that_a_closing_left_off_are_billed_when_it_is_canceled(ds1):
    close("2017-02-20", "2017-02-01")
    assert bill_through("2017-02-05").total_cents == 450_00
    cancel_closing(account(), today=day("2017-02-10"))
    assert amounts(bill_through("2017-03-05"), "kind") == {"adjustment": 150_00, "monthly": 300_00}


def test_monthly_charges_billed_ahead_are_credited_when_the_closing_moves_earlier(ds1):
    close("2017-02-20", "2017-02-01")
    bill_through("2017-02-05")
    amend_closing(account(), last_day=day("2017-02-15"), today=day("2017-02-10"))
    assert amounts(bill_through("2017-02-15"), "kind") == {"adjustment": -50_00}


def test_days_billed_ahead_for_a_canceled_bill_day_are_billed_once(ds1):
    change_day(20, "2017-04-10")
    bill_through("2017-04-05")
    cancel_bill_day_change(account(), today=day("2017-04-07"))
    assert bill_through("2017-05-05").service_through == day("2017-06-05")
    assert balance() == 5 * 300_00


def test_an_amended_bill_day_takes_the_full_notice(company):
    change_day()
    with pytest.raises(Refusal, match="earliest is Apr 2, 2017"):
        change_day(25, "2017-03-11", "2017-02-01", amend_bill_day_change)
    assert account().bill_day_changes.get().bill_day == 20
    assert change_day(25, "2017-04-02", "2017-02-01", amend_bill_day_change) == day("2017-04-25")
    with pytest.raises(Refusal, match="as it stands"):
        change_day(25, "2017-04-02", "2017-02-01", amend_bill_day_change)

    bill_through("2017-04-30")
    assert [bill.bill_date.day for bill in account().bills.order_by("bill_date")] == [5, 5, 25]
    assert notices() == ["Change of bill day", "Amended change of bill day"]


def test_an_amended_change_counts_once_and_a_canceled_one_not_at_all(company):
    change_day(10, "2017-06-10")
    change_day(11, "2017-06-11")
    change_day(12, "2017-06-12", action=amend_bill_day_change)
    cancel_bill_day_change(account(), today=day("2017-01-10"))
    change_day(13, "2017-06-13")
    with pytest.raises(Refusal, match="2 changes in twelve months"):
        change_day(14, "2017-06-14")
    assert [change.bill_day for change in account().bill_day_changes.all()] == [10, 13]
    assert len(notices()) == 5


def test_a_bill_on_the_new_day_rests_on_the_change_until_it_is_voided(company, quick_pdfs):
    change_day()
    first_on_the_new_day = bill_through("2017-03-20")
    with pytest.raises(Refusal, match="A-1-0003 was issued under"):
        cancel_bill_day_change(account(), today=day("2017-03-21"))
    void(first_on_the_new_day)
    cancel_bill_day_change(account(), today=day("2017-03-21"))
    assert bill_through("2017-04-30").bill_date == day("2017-04-05")


@pytest.mark.each_database
def test_a_clerk_amends_and_cancels_from_the_accounts_page(company, time_machine):
    time_machine.move_to("2017-01-10 15:00 +0000")
    change_day()
    client = signed_in(staff_user(Role.BILLING))
    base = f"/billing-accounts/{account().pk}/"
    assert "cannot be undone" not in client.get(f"{base}close/").text
    review_and_confirm(client, f"{base}close/", {"last_day": "2017-06-01"})

    for path, data, words in [
        ("close/amend/", {"last_day": "2017-06-02"}, "Dated Jun 2, 2017"),
        ("close/cancel/", {}, "Continues after Jun 2, 2017"),
        ("bill-day/amend/", {"bill_day": 25, "effective": "2017-03-26"}, "dated Apr 25, 2017"),
        ("bill-day/cancel/", {}, "Stays day 5"),
    ]:
        assert base + path in client.get(account().get_absolute_url()).text
        consequence, done = review_and_confirm(client, base + path, data)
        assert words in consequence
        assert done.url == account().get_absolute_url()

    assert "/cancel/" not in client.get(account().get_absolute_url()).text
    assert "is not closing" in client.post(f"{base}close/cancel/", follow=True).text
