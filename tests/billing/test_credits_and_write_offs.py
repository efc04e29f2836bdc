"""The first bill is $1,000.00, dated 2017-03-05 and due 2017-04-05. A day's late charge on it is $0.50."""

import pytest

from billing.bills.drafts import draft_bill
from billing.bills.waiver_offers import waiver_offers
from billing.documents.exports import bill_heading
from billing.ledger.posting import adjust, reverse_entry
from billing.ledger.transfers import transfer_balance
from billing.ledger.waivers import cancel_waiver, waive_late_charges
from billing.ledger.write_offs import write_off
from billing.reports.journal import journal
from billing.schedule import next_period
from common.errors import Refusal
from customers.models import Account, Role
from tests.billing.money import balance, dispute, pay, thousand_dollar_bill, unpaid
from tests.support import (
    SECOND_ACCOUNT,
    account,
    amounts,
    bill_through,
    call,
    carrier_user,
    day,
    import_calls,
    load,
    review_and_confirm,
    signed_in,
    staff_user,
)

pytestmark = pytest.mark.any_database


@pytest.fixture
def bill(company, quick_pdfs):
    return thousand_dollar_bill()


def credit(dollars, on, bill=None):
    return adjust(account(), -dollars * 100, reason="Goodwill", by=staff_user(), today=day(on), bill=bill)


def use(dollars, on):
    import_calls(call(dollars * 10, start=f"{on} 12:00:00"))


def journaled(purpose):
    rows = journal(Account.objects.all(), day("2017-01-01"), day("2030-01-01"))
    return sum(row.cents for row in rows if row.purpose == purpose) / 100


def statement(user):
    page = signed_in(user).get(f"/billing-accounts/{account().pk}/statement/?first=2017-01-01")
    return page, [(row.title, row.cents, row.balance) for row in page.context["table"].data][1:]


@pytest.mark.each_database
def test_a_credit_counts_from_its_day_and_the_bill_has_one_total(bill):
    bill_through("2017-04-05")
    credit(400, "2017-04-15")
    assert unpaid() == {"2017-03-05": 600}
    use(500, "2017-04-10")

    third = bill_through("2017-05-05")

    # 400 × 10 × 0.0005 + 600 × 30 × 0.0005
    assert amounts(third, "kind") == {"usage": 500_00, "credit": -400_00, "late": 11_00}
    assert unpaid() == {"2017-03-05": 600, "2017-05-05": 511}
    heading = bill_heading(third)
    assert (heading["total"], heading["to_pay"], heading["amount_due"]) == ("111.00", "511.00", "1111.00")
    assert [part["cents"] for part in third.due_parts] == [600_00, 511_00]
    _, rows = statement(carrier_user())
    assert rows[-3:] == [
        ("Credit", -400_00, 600_00),
        ("Bill", 111_00, 711_00),
        ("Already counted", 400_00, 1111_00),
    ]
    client = signed_in(carrier_user())
    assert "$111.00<small>$511.00 to pay</small>" in client.get("/bills/").text
    page = client.get(third.get_absolute_url()).text
    assert "Total of this bill</dt><dd>$111.00" in page
    assert "To pay on this bill</dt><dd>$511.00" in page


def test_a_credit_goes_to_the_bill_that_it_names_and_any_rest_to_its_own(bill):
    use(300, "2017-03-10")
    second = bill_through("2017-04-05")
    credit(100, "2017-04-05", second)
    assert unpaid() == {"2017-03-05": 1000, "2017-04-05": 200}
    pay(1140, "2017-04-05")
    credit(100, "2017-04-06")
    use(500, "2017-04-10")

    third = bill_through("2017-05-05")

    # Of $200.00 in credits, $160.00 went to earlier bills.
    assert (third.total_cents, third.to_pay_cents, third.amount_due_cents) == (300_00, 460_00, 460_00)
    assert unpaid() == {"2017-05-05": 460}
    assert third.due_parts == []


def test_a_reversed_credit_was_never_made_unless_a_bill_has_shown_it(bill):
    reverse_entry(credit(100, "2017-03-10"), reason="Wrong account", today=day("2017-03-11"))
    assert unpaid() == {"2017-03-05": 1000}
    shown = credit(400, "2017-03-12")
    assert bill_through("2017-04-05").to_pay_cents == 0

    reverse_entry(shown, reason="Not owed", today=day("2017-04-20"))

    assert amounts(bill_through("2017-05-05"), "kind") == {"credit": 400_00, "late": 9_00}
    assert unpaid() == {"2017-03-05": 600, "2017-05-05": 409}
    assert balance() == 1009


@pytest.mark.each_database
def test_a_write_off_ends_a_debt_and_its_late_charges_and_a_later_payment_recovers_it(bill):
    use(200, "2017-04-10")
    bill_through("2017-05-05")
    assert unpaid() == {"2017-03-05": 1000, "2017-05-05": 215}

    write_off(account(), [bill.key], reason="Bankrupt", today=day("2017-05-20"))

    assert unpaid() == {"2017-05-05": 200}
    later = bill_through("2017-06-05")
    assert (later.line_count, later.previous_balance_cents, later.amount_due_cents) == (0, 200_00, 200_00)
    assert (journaled("bad_debt"), journaled("credits")) == (1015, 0)
    page, rows = statement(carrier_user())
    assert not [word for word in ("bankrupt", "write", "credit") if word in page.text.lower()]
    assert ("Balance restated", None, 200_00) in rows
    assert "Write-off" not in signed_in(carrier_user()).get("/search/?q=1000.00").text
    assert "Bankrupt" in statement(staff_user())[0].text

    pay(300, "2017-06-05", bill_date="2017-03-05")
    pay(250, "2017-06-05", reference="other")
    assert (unpaid(), balance(), journaled("bad_debt")) == ({}, 0, 1015 - 350)
    reverse_entry(account().ledger.get(reference="check"), reason="Bounced", today=day("2017-06-20"))
    assert (unpaid(), balance(), journaled("bad_debt")) == ({}, 0, 1015 - 50)
    assert bill_through("2017-07-05").amount_due_cents == 0
    assert balance() == 0


def test_a_write_off_can_be_reversed_and_cannot_take_what_is_disputed(bill):
    bill_through("2017-05-05")
    debt, _late_charges = write_off(account(), [bill.key], reason="Gone", today=day("2017-05-08"))
    with pytest.raises(Refusal, match="Nothing is unpaid"):
        write_off(account(), [bill.key], reason="Again", today=day("2017-05-08"))
    assert balance() == 0

    reverse_entry(debt, reason="Found them", today=day("2017-05-10"))

    assert bill_through("2017-06-05").amount_due_cents == 1000_00 + 61 * 50
    dispute(bill, 10, "2017-06-06")
    with pytest.raises(Refusal, match="in dispute"):
        write_off(account(), [bill.key], reason="Gone", today=day("2017-06-10"))


def test_a_payment_keyed_after_a_write_off_but_dated_before_it_is_a_recovery(bill):
    write_off(account(), [bill.key], reason="Gone", today=day("2017-04-20"))
    pay(1000, "2017-04-01")
    assert (balance(), journaled("bad_debt")) == (0, 0)


def test_waived_late_charges_count_as_never_billed(bill):
    assert bill_through("2017-05-05").total_cents == 15_00
    # 61 days through 06-05, and 91 through 07-05. The $15.00 is 30 days overdue by then.
    assert amounts(bill_through("2017-07-05"), "period") == {day("2017-03-05"): 15_00, day("2017-05-05"): 23}
    pay(1000, "2017-07-05", bill_date="2017-03-05")
    with pytest.raises(Refusal, match=r"\$45\.50 have accrued"):
        waive_late_charges(bill, 45_51, reason="Goodwill", by=staff_user(), today=day("2017-07-10"))

    waiver = waive_late_charges(bill, 45_50, reason="Goodwill", by=staff_user(), today=day("2017-07-10"))

    assert unpaid() == {}
    assert bill_through("2017-08-05").amount_due_cents == 0
    cancel_waiver(waiver, reason="Mistake", today=day("2017-08-06"))
    assert bill_through("2017-09-05").amount_due_cents == 45_50
    assert balance() == 45.50


def test_a_draft_offers_to_waive_the_late_charges_on_what_a_correction_credits(bill):
    bill_through("2017-04-05")
    load(rates="tariff,element,effective,rate\nstate,local_switching,2010-01-01,0.08")

    def draft():
        return draft_bill(account(), next_period(account()))

    [offer] = waiver_offers(draft())
    # 200 × 30 × 0.0005
    assert (offer.bill, offer.credited_cents, offer.late_cents) == (bill, 200_00, 3_00)
    form = {"bill": bill.pk, "cents": offer.amount, "reason": "Corrected"}
    signed_in(staff_user(Role.BILLING)).post(f"/billing-accounts/{account().pk}/waive/", form)

    assert waiver_offers(draft()) == []
    assert amounts(bill_through("2017-05-05"), "kind") == {"adjustment": -200_00, "late": 12_00}


@pytest.mark.each_database
def test_a_debt_is_transferred_and_both_sides_are_reversed_together(bill):
    load(**SECOND_ACCOUNT)
    with pytest.raises(Refusal, match=r"\$1,000\.00 unpaid"):
        transfer_balance(account(), account("B-1"), 1000_01, reason="Merger", today=day("2017-04-15"))
    bill_through("2017-04-05")

    entry = transfer_balance(account(), account("B-1"), 1000_00, reason="Merger", today=day("2017-04-15"))

    source, target = bill_through("2017-05-05"), bill_through("2017-05-05", "B-1")
    assert amounts(source, "kind") == {"transfer": -1000_00, "late": 5_00}
    assert (source.to_pay_cents, source.amount_due_cents, target.amount_due_cents) == (5_00, 5_00, 1000_00)
    assert (journaled("transfers"), journaled("other"), journaled("receivable")) == (0, 0, 1005)

    reverse_entry(entry, reason="Wrong account", today=day("2017-05-10"))
    assert (balance(), account("B-1").ledger.cents(), account("B-1").open_items.count()) == (1005, 0, 0)


def test_staff_move_a_credit_balance_and_write_off_from_the_pages(bill):
    load(
        **SECOND_ACCOUNT,
        opening_items="ban,invoice,bill_date,due_date,amount\nB-1,X,2016-12-05,2017-01-05,80",
    )
    pay(1050, "2017-03-20")
    approver, other = signed_in(staff_user(Role.APPROVER)), account("B-1")
    form = {"target": other.pk, "cents": "50", "reason": "Paid to the wrong account"}

    shown, _ = review_and_confirm(approver, f"/billing-accounts/{account().pk}/transfer/", form)

    assert "$80.00 becomes $30.00" in shown
    item = other.open_items.get()
    assert (balance(), item.unpaid_cents) == (0, 30_00)
    url = f"/billing-accounts/{other.pk}/write-off/"
    assert signed_in(staff_user(Role.BILLING)).get(url).status_code == 403
    review_and_confirm(approver, url, {"bills": [item.bill_id], "reason": "Too small"})
    assert (other.ledger.cents(), journaled("bad_debt")) == (0, 30)
