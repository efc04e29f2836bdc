"""Late charges that are given back, disputed or reversed, and payouts that are owed again."""

import pytest

from billing.ledger.bill_lines import late_lines
from billing.ledger.collection_notices import give_notice, remind_if_past_due
from billing.ledger.posting import adjust, pay_out, reverse_entry
from billing.models import BillLine, OpenItem, Payment
from billing.reports.aging import age_accounts
from billing.reports.collected import billed_and_collected
from common.errors import Refusal
from customers.models import Account
from tests.billing.money import balance, dispute, late_charged, pay, thousand_dollar_bill, unpaid, uphold
from tests.support import (
    account,
    bill_through,
    call,
    carrier_user,
    day,
    import_calls,
    run,
    signed_in,
    staff_user,
)

pytestmark = pytest.mark.any_database


@pytest.fixture
def bill(company):
    return thousand_dollar_bill()


@pytest.fixture
def charge(company):
    """A manual charge of $400.00, alone on the bill of 2017-03-05."""
    Account.objects.update(opened="2017-02-06")
    entry = adjust(account(), 400_00, reason="Special work", by=staff_user(), today=day("2017-02-10"))
    bill_through("2017-03-05")
    return entry


def aged(today):
    (row,) = age_accounts(Account.objects.all(), day(today))
    return +row.cents


def test_a_dispute_won_in_full_after_months_brings_no_reminder_and_ends_at_zero(bill):
    opened = dispute(bill, 1000, "2017-03-10")
    bill_through("2017-10-05")
    owed = round(balance() * 100)
    assert owed > 1000_00 + 1000_00 * 183 * 5 // 10_000
    assert aged("2017-10-20") == {"disputed": owed, "balance": owed}
    remind_if_past_due(account(), today=day("2017-10-20"))
    assert not account().notices.filter(title="Past-due reminder").exists()
    with pytest.raises(Refusal, match="Nothing undisputed"):
        give_notice(account(), "refusal", today=day("2017-10-20"))

    uphold(opened, 1000, "2017-10-20")
    assert unpaid() == {}
    assert sum(line.amount_cents for line in late_lines(account(), day("2017-10-05"))) == 1000_00 - owed
    assert bill_through("2017-11-05").amount_due_cents == 0
    assert late_lines(account(), day("2017-11-05")) == []
    assert not bill_through("2018-01-05").lines.exists()
    assert balance() == 0


def test_after_a_part_is_upheld_the_late_charges_are_those_of_a_smaller_bill(bill):
    opened = dispute(bill, 400, "2017-03-10")
    may = bill_through("2017-05-05")
    bill_through("2017-07-05")
    # May's $15.00 is $6.00 on what is withheld and $9.00 on the rest.
    assert may.open_items.get().disputed_cents == 6_00
    uphold(opened, 400, "2017-07-10")
    bill_through("2017-08-05")
    # $600.00 for 122 days, May's $9.00 for 61, and June's $9.30 for 31.
    assert (late_charged(bill), late_charged(may)) == (36.60, 0.27)
    assert late_charged(account().bills.get(bill_date="2017-06-05")) == 0.14


def test_money_passes_over_what_was_in_dispute_on_its_day(bill):
    import_calls(call(5000, start="2017-03-10 12:00:00"))
    opened = dispute(bill, 300, "2017-04-01")
    bill_through("2017-04-05")
    pay(1100, "2017-04-05")
    assert unpaid() == {"2017-03-05": 300, "2017-04-05": 100}
    uphold(opened, 0, "2017-04-10")
    assert unpaid() == {"2017-03-05": 300, "2017-04-05": 100}
    pay(50, "2017-04-11")
    assert unpaid() == {"2017-03-05": 250, "2017-04-05": 100}


def test_a_waived_late_charge_was_never_billed_however_late_the_dispute(bill):
    pay(1000, "2017-05-05", "2017-03-05")
    may = bill_through("2017-05-05")
    bill_through("2017-11-05")
    assert late_charged(may) > 0
    uphold(dispute(may, 15, "2017-11-10"), 15, "2017-11-11")
    bill_through("2017-12-05")
    assert (late_charged(may), balance()) == (0, 0)


def test_a_late_charge_that_is_waived_and_then_given_back_comes_back_once(bill):
    uphold(dispute(bill_through("2017-05-05"), 15, "2017-05-10"), 15, "2017-05-11")
    pay(1000, "2017-04-01")
    bill_through("2017-07-05")
    assert (balance(), unpaid()) == (0, {})


def test_a_late_charge_that_is_given_back_and_then_upheld_comes_back_once(bill):
    opened = dispute(bill_through("2017-05-05"), 15, "2017-05-10")
    pay(1000, "2017-04-01")
    bill_through("2017-06-05")
    assert uphold(opened, 15, "2017-06-10").corrected_cents == 15_00
    bill_through("2017-07-05")
    assert (balance(), unpaid()) == (0, {})


def test_a_reversed_charge_was_never_billed(charge):
    bill_through("2017-08-05")
    reverse_entry(charge, reason="Not theirs", today=day("2017-08-10"))
    assert unpaid() == {}
    bill_through("2017-09-05")
    assert balance() == 0


def test_a_charge_credited_in_a_dispute_is_reversed_only_for_the_rest(charge):
    uphold(dispute(charge.line.bill, 150, "2017-03-10"), 150, "2017-03-12")
    bill_through("2017-06-05")
    assert reverse_entry(charge, reason="Not theirs", today=day("2017-06-10")).amount_cents == -250_00
    bill_through("2017-07-05")
    assert (balance(), unpaid()) == (0, {})


def test_a_charge_credited_in_full_cannot_be_reversed(charge):
    uphold(dispute(charge.line.bill, 400, "2017-03-10"), 400, "2017-03-12")
    with pytest.raises(Refusal, match="nothing is left to reverse"):
        reverse_entry(charge, reason="Not theirs", today=day("2017-03-13"))


@pytest.mark.parametrize("cause", ["", "concession"])
def test_a_charge_reversed_during_its_dispute_is_upheld_with_interest_and_no_credit(charge, cause):
    pay(400, "2017-04-01")
    opened = dispute(charge.line.bill, 400, "2017-04-02")
    reverse_entry(charge, reason="Not theirs", today=day("2017-04-11"))
    resolution = uphold(opened, 400, "2017-04-20", cause)
    assert (resolution.credited_cents, resolution.interest.cents) == (0, 2_00)
    bill_through("2017-05-05")
    assert balance() == -402


@pytest.mark.each_database
def test_a_payout_is_owed_again_from_the_reversal_of_the_payment_that_funded_it(bill):
    pay(1000, "2017-03-20")
    pay(300, "2017-03-21", reference="extra")
    pay_out(account(), 300_00, reference="x", today=day("2017-03-25"))
    reverse_entry(Payment.objects.get(reference="extra"), reason="Bounced", today=day("2017-04-15"))
    assert aged("2017-04-20") == {"to_30": 300_00, "balance": 300_00}
    assert "Payout to be repaid" in signed_in(carrier_user()).get("/").text
    remind_if_past_due(account(), today=day("2017-04-25"))
    assert account().notices.get().content["facts"][0] == ["Payout to be repaid, due Apr 15, 2017", "$300.00"]

    bill_through("2017-05-05")
    line = BillLine.objects.get(kind="late")
    assert (line.description, line.amount_cents) == (
        "Late charge on the payout owed again from Apr 15, 2017",
        3_00,
    )
    assert balance() == 303
    pay(300, "2017-03-21", reference="cleared after all")
    bill_through("2017-06-05")
    assert (balance(), unpaid()) == (0, {})


def test_late_charges_that_were_given_back_take_no_share_of_what_is_unpaid(bill):
    import_calls(call(5000, start="2017-04-10 12:00:00"))
    bill_through("2017-05-05")
    pay(1000, "2017-04-01")
    rows = billed_and_collected(Account.objects.all(), day("2017-01-01"), day("2017-12-31"))
    assert {row.element: row.unpaid for row in rows} == {"Local switching": 500_00, "Late charge": 0}


@pytest.mark.each_database
def test_migrate_works_out_what_is_unpaid_again(bill):
    OpenItem.objects.update(unpaid_cents=1)
    run("migrate")
    assert unpaid() == {"2017-03-05": 1000}
