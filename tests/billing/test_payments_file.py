"""Payments from a file or a form. The first bill is $1,000.00, dated 2017-03-05."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import Barrier, BrokenBarrierError

import pytest
from django.core.management import CommandError
from django.db import connection

from billing.bills.void import void_bill
from billing.ledger import payments
from billing.ledger.payments import NewPayment, record_payment, record_payments
from billing.ledger.posting import reverse_entry
from billing.models import Payment
from common.errors import Refusal
from customers.models import Account, Role
from tests.billing.money import balance, thousand_dollar_bill, unpaid
from tests.support import (
    SECOND_ACCOUNT,
    SMALL_COMPANY,
    account,
    bill_through,
    day,
    load,
    signed_in,
    staff_user,
)

pytestmark = pytest.mark.any_database


def load_payments(*rows):
    return load(payments="\n".join(["ban,received,amount,reference,bill_date,invoice", *rows])).strip()


def refusal_of(*rows):
    with pytest.raises(CommandError) as refusal:
        load_payments(*rows)
    return str(refusal.value)


@pytest.mark.each_database
def test_each_payment_counts_once_however_its_file_is_saved(company):
    bill = thousand_dollar_bill()
    load(**SECOND_ACCOUNT)
    rows = [
        "A-1,2017-03-20,100,000912,2017-03-05",
        "A-1,2017-03-20,100,000912",
        "A-1,2017-03-20,100,000912,2017-04-05",
        "B-1,2017-03-20,100,000912",
    ]
    assert load_payments(*rows) == "payments: 4 added."
    assert load_payments(*reversed(rows)) == "payments: 4 unchanged."
    assert load_payments(f"a-1,3/20/2017,$100.00,912,,{bill.number.lower()}") == "payments: 1 unchanged."
    assert balance() == 700

    refused = refusal_of("A-1,2017-03-21,9,Wire", "A-1,2017-03-21,8,7.3E+12", "A-1,3/21/17,9.00,WIRE")
    assert "line 3, column reference: A spreadsheet shortened “7.3E+12”" in refused
    assert "line 4: line 2 is the same payment." in refused
    assert "$300.00 is recorded already" in refusal_of("A-1,2017-03-20,300,912")
    assert balance() == 700


def test_a_whole_payment_is_divided_only_once_it_is_reversed(company):
    thousand_dollar_bill()
    whole = record_payment(account(), 500_00, day=day("2017-03-20"), reference="0031")
    parts = ["A-1,2017-03-20,200,31,2017-03-05", "A-1,2017-03-20,300,31"]
    assert refusal_of(*parts).count("one of 2 parts that add up to $500.00") == 2
    reverse_entry(whole, reason="To divide it", today=day("2017-03-21"))
    assert load_payments(*parts) == "payments: 2 added."
    assert load_payments("A-1,2017-03-20,500,0031") == "payments: 1 unchanged."
    assert balance() == 500


def test_an_invoice_number_names_its_bill_or_the_one_that_replaced_it(company, quick_pdfs):
    first = thousand_dollar_bill()
    load(**SECOND_ACCOUNT)
    assert "column invoice: This account has no bill" in refusal_of(f"B-1,2017-03-20,5,a,,{first}")
    assert "is not dated 2017-04-05" in refusal_of(f"A-1,2017-03-20,5,a,2017-04-05,{first}")
    assert load_payments(f"A-1,2017-03-20,100,a,2017-03-05,{first}") == "payments: 1 added."

    void_bill(first, reason="Wrong bill day", today=day("2017-03-21"))
    Account.objects.update(bill_day=1)
    second = bill_through("2017-03-01")
    again = [f"A-1,2017-03-20,100,a,,{second}", f"A-1,2017-03-22,50,b,2017-03-01,{first}"]
    assert load_payments(*again) == "payments: 1 added, 1 unchanged."
    assert unpaid() == {"2017-03-01": 850}


def test_a_form_and_a_receipt_follow_the_same_rules(company):
    parts = [NewPayment(day("2017-01-20"), 5_00, "0044", named) for named in (day("2017-02-05"), None)]
    assert len(record_payments(account(), parts)) == 2
    with pytest.raises(Refusal, match="recorded already"):
        record_payments(account(), parts)
    with pytest.raises(Refusal, match="same amount and bill"):
        record_payments(account(), [NewPayment(day("2017-01-21"), 5_00, "45")] * 2)
    typed = {"account": "A-1", "day": "2017-01-20", "amount_cents": "5", "reference": "44"}
    page = signed_in(staff_user(Role.BILLING)).post("/setup/payments/add/", typed)
    assert "recorded already" in page.context["form"].errors["reference"][0]
    assert Payment.objects.count() == 2


@pytest.mark.each_database
def test_two_clerks_and_a_load_at_once_record_one_payment(committing_db, monkeypatch):
    load(**SMALL_COMPANY)
    all_have_checked = Barrier(3)
    compare = payments.compare_payments

    def compare_and_wait(*args):
        # Without the lock, all three would meet here, each having found nothing recorded.
        with suppress(BrokenBarrierError):
            all_have_checked.wait(timeout=0.5)
        return compare(*args)

    def clerk():
        with suppress(Refusal):
            record_payment(account(), 5_00, day=day("2017-01-20"), reference="0044")

    def on_its_own_connection(action):
        try:
            action()
        finally:
            connection.close()

    monkeypatch.setattr(payments, "compare_payments", compare_and_wait)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(on_its_own_connection, [clerk, clerk, lambda: load_payments("A-1,2017-01-20,5,44")]))
    assert Payment.objects.count() == 1
