import pytest
from django.core.management import CommandError
from django.db import DatabaseError, transaction

from billing.ledger.posting import adjust, decide, pay_out, reverse_entry
from billing.models import LedgerEntry, Payment
from common.errors import Refusal
from customers.models import Role
from tests.billing.money import late_charged, pay, thousand_dollar_bill, unpaid
from tests.support import account, amounts, bill_through, call, day, import_calls, staff_user


@pytest.fixture
def bill(company):
    return thousand_dollar_bill()


def test_the_rules_example_of_a_part_payment(bill):
    pay(400, "2017-04-15")
    may = bill_through("2017-05-05")
    (line,) = may.lines.all()
    assert (line.kind, line.period, line.amount_cents) == ("late", bill.bill_date, 1100)
    assert line.working == "Accrued: $400.00 × 10 days × 0.0005 + $600.00 × 30 days × 0.0005 = $11.00"
    assert (may.previous_balance_cents, may.payments_cents, may.amount_due_cents) == (
        100_000,
        -40_000,
        61_100,
    )


@pytest.mark.parametrize(("received", "late"), [("2017-02-20", 0), ("2017-04-05", 0), ("2017-04-06", 0.5)])
def test_a_payment_is_late_from_the_day_after_the_due_date(bill, received, late):
    pay(1000, received)
    bill_through("2017-05-05")
    assert late_charged(bill) == late


def test_a_payment_entered_late_and_then_reversed_is_corrected_each_time(bill):
    bill_through("2017-05-05")
    pay(1000, "2017-04-01")
    assert amounts(bill_through("2017-06-05"), "period")[bill.bill_date] == -1500

    reverse_entry(Payment.objects.get(), reason="Bounced", today=day("2017-06-10"))
    july = bill_through("2017-07-05")
    # The $15.00 that June gave back was never billed, so it paid nothing: 1,000 × 91 × 0.0005.
    assert (late_charged(bill), july.payments_cents) == (45.50, 100_000)
    with pytest.raises(Refusal, match="reversed already"):
        reverse_entry(Payment.objects.get(), reason="Again", today=day("2017-06-10"))


def test_a_payment_goes_to_the_bill_that_it_names_then_to_the_oldest_then_waits(bill):
    import_calls(call(2000, start="2017-03-10 12:00:00"), call(3000, start="2017-04-10 12:00:00"))
    bill_through("2017-04-05")
    pay(250, "2017-04-05", "2017-04-05")
    assert unpaid() == {"2017-03-05": 950}
    pay(1050, "2017-04-05")
    assert unpaid() == {}
    bill_through("2017-05-05")
    assert unpaid() == {"2017-05-05": 200}


def test_a_payment_can_name_only_a_real_bill_date(bill):
    with pytest.raises(CommandError, match="line 2, column bill_date: 2017-03-06 is not one of"):
        pay(5, "2017-04-01", "2017-03-06")


def test_the_same_file_twice_pays_nothing_twice(bill):
    assert pay("$400", "4/1/2017") == "payments: 1 added.\n"
    assert pay("400.00", "2017-04-01", reference="CHECK") == "payments: 1 unchanged.\n"
    assert unpaid() == {"2017-03-05": 600}


def test_a_bill_with_a_negative_total_acts_as_a_payment_on_its_date(bill):
    adjust(account(), -40_000, reason="Goodwill", by=staff_user(), today=day("2017-03-20"))
    assert bill_through("2017-04-05").total_cents == -40_000
    bill_through("2017-05-05")
    assert late_charged(bill) == 600 * 30 * 0.0005


def test_late_lines_are_part_of_their_bill_and_bear_late_charges_too(bill):
    may = bill_through("2017-05-05")
    bill_through("2017-07-05")
    assert (may.total_cents, late_charged(may)) == (1500, 0.23)


def test_above_the_limit_a_second_person_with_the_role_must_approve(bill):
    asker = staff_user(Role.APPROVER)
    now = day("2017-03-20")
    assert isinstance(adjust(account(), 500_00, reason="At the limit", by=asker, today=now), LedgerEntry)
    request = adjust(account(), -500_01, reason="Above it", by=asker, today=now)
    for person, cause in ((asker, "second person"), (staff_user(Role.BILLING), "Only an approver")):
        with pytest.raises(Refusal, match=cause):
            decide(request, approve=True, by=person, today=now)
    assert account().ledger.cents() == 150_000

    decide(request, approve=True, by=staff_user(), today=now)
    assert amounts(bill_through("2017-04-05"), "kind") == {"one_time": 500_00, "credit": -500_01}
    with pytest.raises(Refusal, match="decided already"):
        decide(request, approve=True, by=staff_user(), today=now)


def test_a_credit_balance_that_was_paid_out_pays_no_later_bill(bill):
    pay(1300, "2017-03-20")
    with pytest.raises(Refusal, match=r"\$300\.00 in credit"):
        pay_out(account(), 300_01, reference="x", today=day("2017-03-21"))
    pay_out(account(), 300_00, reference="x", today=day("2017-03-21"))
    import_calls(call(1000, start="2017-03-25 12:00:00"))
    assert bill_through("2017-04-05").amount_due_cents == 100_00
    assert unpaid() == {"2017-04-05": 100}


def test_the_database_refuses_to_edit_the_ledger(bill):
    with pytest.raises(DatabaseError, match="permanent"), transaction.atomic():
        LedgerEntry.objects.update(amount_cents=0)
