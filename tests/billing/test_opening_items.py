import pytest
from django.core.management import CommandError

from billing.bills.void import void_bill
from billing.ledger.debts import open_items_of
from billing.ledger.deposits import held_cents, interest_to
from billing.ledger.posting import pay_out, reverse_entry
from billing.ledger.write_offs import write_off
from billing.models import Dispute, OpeningItem
from billing.opening_files import OPENING_ITEMS
from billing.reports.journal import journal
from common.setup.loader import remove_row
from customers.models import Account
from tests.billing.money import balance, dispute, uphold
from tests.billing.month_end import as_of
from tests.snapshots import built_once
from tests.support import (
    account,
    amounts,
    bill_through,
    call,
    carrier_user,
    day,
    import_calls,
    load,
    signed_in,
)

pytestmark = pytest.mark.any_database
HEADER = "ban,invoice,bill_date,due_date,amount,disputed,late_charged_through"


@pytest.fixture(autouse=True)
@built_once
def _moving_in(company, quick_pdfs):
    load(
        accounts="""
        ban,ocn,carrier,acna,cics,bill_day,opened,billing_from,monthly_billed_through
        A-1,0049,Alpha Long Distance,ALP,0288,last,2004-06-01,2017-02-01,2017-02-28"""
    )


def bring(*rows):
    return load(opening_items="\n".join([HEADER, *(f"A-1,{row}" for row in rows)]))


def pay(amount, received, invoice=""):
    load(payments=f"ban,received,amount,reference,invoice\nA-1,{received},{amount},check,{invoice}")


def unpaid():
    return {item.bill.number: item.unpaid_cents for item in account().open_items.all()}


def journaled():
    totals = {}
    for row in journal(Account.objects.all(), day("2000-01-01"), day("2030-01-01")):
        totals[row.purpose] = totals.get(row.purpose, 0) + row.cents
    return {purpose: cents for purpose, cents in totals.items() if cents}


@pytest.mark.each_database
def test_the_first_bill_of_a_company_that_moves_in():
    load(
        circuits="ban,circuit,service,installed\nA-1,T1,webpath,2010-03-01",
        rates="tariff,element,effective,rate\nstate,webpath,2010-01-01,300",
    )
    bring("OLD-1,2016-12-31,2017-01-31,1000.00,,")
    pay(400, "2017-02-10")
    import_calls(call(2000, start="2017-02-10 12:00:00"))

    bill = bill_through("2017-02-28")

    # 400 × 10 × 0.0005 + 600 × 28 × 0.0005
    assert amounts(bill, "kind") == {"usage": 200_00, "monthly": 300_00, "late": 10_40}
    assert bill.lines.get(kind="late").period == day("2016-12-31")
    assert (bill.number, bill.previous_balance_cents, bill.payments_cents) == ("A-1-0001", 1000_00, -400_00)
    assert bill.amount_due_cents == 1110_40
    assert [(part["title"], part["cents"], part["is_past_due"]) for part in bill.due_parts] == [
        ("Invoice OLD-1", 600_00, True),
        ("This bill", 510_40, False),
    ]
    assert balance() == 1110.40
    assert journaled() == {
        "receivable": 1110_40,
        "cash": 400_00,
        "opening": -1000_00,
        "intrastate": -500_00,
        "late": -10_40,
    }
    as_of = {
        item.bill.number: item.unpaid_cents for item in open_items_of(account(), as_of=day("2017-02-09"))
    }
    assert as_of == {"OLD-1": 1000_00}


def test_items_of_one_date_are_paid_and_charged_apart():
    bring(
        "0071,2016-11-30,2016-12-30,100,,",
        "0072,2016-11-30,2016-12-30,200,,2017-02-18",
        "0073,2017-01-31,2017-02-20,400,,",
        "CM-1,2016-12-15,2016-12-15,(30.00),,",
    )
    pay(150, "2017-02-22", invoice="0072")
    assert unpaid() == {"0071": 70_00, "0072": 50_00, "0073": 400_00}

    bill = bill_through("2017-02-28")

    assert bill.previous_balance_cents == 670_00
    # 70 × 28 days; 150 × 4 days + 50 × 10 days; 400 × 8 days.
    assert amounts(bill, "charge_key") == {"late:0071": 98, "late:0072": 55, "late:0073": 160}
    # Each goes on from what was charged for it: 31 days more.
    second = amounts(bill_through("2017-03-31"), "charge_key")
    assert (second["late:0071"], second["late:0072"], second["late:0073"]) == (109, 78, 620)


def test_a_mistyped_item_is_corrected_after_it_was_billed_and_the_old_file_adds_nothing():
    assert bring("0071,2016-12-31,2017-01-31,10000,,") == "opening_items: 1 added.\n"
    assert bring("71,12/31/2016,1/31/2017,10000.00,no,") == "opening_items: 1 unchanged.\n"
    pay(400, "2017-01-31", invoice="0071")
    assert bill_through("2017-02-28").total_cents == 134_40

    assert bring("0071,2016-12-31,2017-01-31,1000,,", "LATE,2017-01-15,2017-03-31,5,,").startswith(
        "opening_items: 1 added, 1 updated."
    )
    bill = bill_through("2017-03-31")

    # 600 × 59 × 0.0005. The first bill is not due until 03-31.
    assert amounts(bill, "charge_key") == {"late:0071": 17_70 - 134_40}
    assert (bill.carried_cents, bill.amount_due_cents) == (-8995_00, 622_70)
    assert balance() == 622.70

    for item in OpeningItem.objects.all():
        remove_row(OPENING_ITEMS, item)
    assert bill_through("2017-04-30").amount_due_cents == -400_00
    assert journaled() == {"receivable": -400_00, "cash": 400_00}


def test_a_carried_dispute_is_passed_over_by_payments_and_can_be_upheld():
    bring("OLD-1,2016-11-30,2016-12-30,300,yes,", "OLD-2,2016-12-31,2017-01-31,500,,")
    pay(500, "2017-01-31")
    assert unpaid() == {"OLD-1": 300_00}
    assert not account().notices.exists()
    assert bill_through("2017-02-28").total_cents == 4_20

    uphold(Dispute.objects.get(), 300, "2017-03-10")

    assert unpaid() == {}
    bill = bill_through("2017-03-31")
    assert (bill.total_cents, bill.to_pay_cents, bill.amount_due_cents) == (-304_20, 0, 0)
    with pytest.raises(CommandError, match="cannot change, because of dispute D-"):
        bring("OLD-1,2016-11-30,2016-12-30,200,yes,")


def test_a_carrier_sees_and_disputes_an_item():
    bring("OLD-1,2016-12-31,2017-01-31,500,,")
    item, client = OpeningItem.objects.get(), signed_in(carrier_user())
    assert "$500.00 is unpaid today" in client.get(item.get_absolute_url()).text
    assert "OLD-1" in client.get(f"/billing-accounts/{item.account_id}/statement/?first=2016-01-01").text
    assert client.get(f"/bills/{item.pk}/bill.pdf").status_code == 404

    response = client.post(
        f"/bills/{item.pk}/lines/1/dispute/", {"disputed": "120", "text": "No"}, follow=True
    )

    assert "Invoice OLD-1, from the earlier billing system" in response.text
    assert account().open_items.get().disputed_cents == 120_00


def test_a_void_first_bill_leaves_the_items_to_its_replacement():
    bring("OLD-1,2016-12-31,2017-01-31,1000,,")
    void_bill(bill_through("2017-02-28"), reason="Wrong", today=day("2017-03-01"))
    bill = bill_through("2017-02-28")
    assert (bill.number, bill.previous_balance_cents, bill.total_cents) == ("A-1-0002", 1000_00, 14_00)
    assert balance() == 1014


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("OLD-1,2016-12-31,2016-12-30,5,,", "due_date.*before the invoice's own date"),
        ("OLD-1,2016-12-31,2017-01-31,0.00,,", "amount.*nothing unpaid"),
        ("OLD-1,2016-12-31,2017-01-31,5,6,", "disputed.*more than is unpaid"),
        ("OLD-1,2016-12-31,2017-01-31,5 CR,yes,", "disputed.*more than is unpaid"),
        ("2.1E+13,2016-12-31,2017-01-31,5,,", "invoice.*shortened"),
        ("OLD-1,2071-12-31,2072-01-31,5,,", "bill_date.*future"),
    ],
)
def test_a_bad_row_is_named(row, cause):
    with pytest.raises(CommandError, match=f"line 2.*{cause}"):
        bring(row)


def test_a_carried_deposit_earns_interest_only_after_what_was_paid():
    header = "ban,received,amount,reference,interest_paid_through\n"
    load(deposits=header + "A-1,2009-05-01,2000,0042,2015-12-31")
    assert load(deposits=header + "A-1,2009-05-01,2000,42,2016-12-31") == "deposits: 1 updated.\n"
    assert load(deposits=header + "A-1,5/1/2009,2000.00,42,2016-12-31") == "deposits: 1 unchanged.\n"

    assert held_cents(account()) == 2000_00
    assert interest_to(account(), day("2017-03-01")).cents == 2000 * 60 * 5 // 100
    assert journaled() == {"opening": 2000_00, "deposits": -2000_00}


def written_off():
    bring("OLD-1,2016-12-31,2017-01-31,1000.00,,")
    item = OpeningItem.objects.get()
    write_off(account(), [item.key], reason="Gone", today=day("2017-02-05"))
    return item


def recoveries():
    totals = {}
    for entry in account().ledger.filter(kind="recovery"):
        totals[str(entry.day)] = totals.get(str(entry.day), 0) + entry.amount_cents
    return {when: cents for when, cents in totals.items() if cents}


def test_a_dispute_upheld_after_a_write_off_moves_no_payment_and_recovers_on_its_own_day():
    item = written_off()
    import_calls(call(2000, start="2017-02-10 12:00:00"))
    bill_through("2017-02-28")
    pay(200, "2017-03-10")

    resolution = uphold(dispute(item, 300, "2017-04-12"), 300, "2017-05-10")

    assert resolution.interest.cents == 0
    assert recoveries() == {"2017-05-10": 300_00}
    assert (balance(), unpaid()) == (0, {})


def test_a_recovered_amount_that_is_then_upheld_earns_interest_from_its_payment():
    item = written_off()
    pay(900, "2017-03-10")

    resolution = uphold(dispute(item, 300, "2017-03-12"), 300, "2017-03-30")

    # The unpaid $100.00 is the disputed part first: 200 × 20 × 0.0005.
    assert resolution.interest.cents == 2_00
    assert recoveries() == {"2017-03-10": 900_00, "2017-03-30": 100_00}
    assert balance() == -202


def test_each_recovery_keeps_its_payments_day_when_files_come_late():
    written_off()
    pay(200, "2017-03-10")
    pay(50, "2017-02-10")
    assert recoveries() == {"2017-02-10": 50_00, "2017-03-10": 200_00}

    bring("OLD-2,2017-01-31,2017-02-28,500.00,,")
    assert recoveries() == {}
    aged = as_of("aging", "2017-02-28")["A-1"]
    assert aged["current"] == aged["total"] == "450.00"


def test_a_payout_that_a_late_opening_item_uncovers_is_aged_and_bears_no_late_charge():
    pay(100, "2017-02-02")
    pay_out(account(), 100_00, reference="Check 7", today=day("2017-02-05"))
    bring("OLD-1,2016-12-31,2017-01-31,1000.00,,")

    bill = bill_through("2017-02-28")

    # 100 × 2 × 0.0005 + 900 × 28 × 0.0005
    assert (bill.total_cents, bill.applied_earlier_cents) == (12_70, 0)
    aged = as_of("aging", "2017-02-28")["A-1"]
    assert (aged["current"], aged["to_30"], aged["total"]) == ("12.70", "1000.00", "1012.70")


def test_a_deposits_file_that_was_corrected_or_saved_again_holds_no_deposit_twice():
    header = "ban,received,amount,reference\n"
    load(deposits=header + "A-1,2009-05-01,500,021000021234567")
    with pytest.raises(CommandError, match="shortened"):
        load(deposits=header + "A-1,2009-05-01,500,2.1E+13")
    corrected = header + "A-1,2009-05-01,550,021000021234567"
    with pytest.raises(CommandError, match=r"A deposit of \$500\.00 has this date"):
        load(deposits=corrected)

    reverse_entry(account().ledger.get(), reason="Mistyped", today=day("2017-02-01"))
    load(deposits=corrected)
    assert held_cents(account()) == 550_00
