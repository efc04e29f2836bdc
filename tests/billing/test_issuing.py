import json

import pytest
from django.core.management import CommandError
from django.db import DatabaseError, connection, transaction

from billing.models import Bill, BillLine, PendingBill
from common.models import Activity
from customers.models import Account
from tariffs.models import Company, Rate, RuleSet
from tests.support import INTERSTATE, SECOND_ACCOUNT, account, bill_through, call, import_calls, load, run

pytestmark = pytest.mark.usefixtures("company", "quick_pdfs")


def issued():
    return [(bill["number"], bill["bill_date"], bill["total"]) for bill in json.loads(run("export", "bills"))]


def test_every_bill_date_gets_one_numbered_bill_however_often_the_job_runs():
    import_calls(call(10))
    run("nightly", "--through", "2017-02-04")
    assert issued() == []
    for _ in range(2):
        run("nightly", "--through", "2017-03-05")
    assert issued() == [("A-1-0001", "2017-02-05", "1.00"), ("A-1-0002", "2017-03-05", "0.00")]
    assert Activity.objects.filter(action="Issued a bill").count() == 2


def test_an_account_that_opens_on_its_bill_day_is_billed_that_day():
    Account.objects.update(opened="2017-01-05")
    assert str(bill_through("2017-01-05").bill_date) == "2017-01-05"


def test_a_day_that_is_not_over_is_not_billed(time_machine):
    time_machine.move_to("2017-02-06 04:59 +0000")
    run("nightly", "--through", "2017-03-05")
    assert issued() == []
    time_machine.move_to("2017-02-06 05:01 +0000")
    run("nightly")
    assert len(issued()) == 1


def test_a_gap_holds_that_account_alone_until_it_is_mended():
    load(**SECOND_ACCOUNT)
    Rate.objects.filter(tariff="federal").delete()
    import_calls(call(10, called=INTERSTATE), call(10, cic="0222", trunk_group="202"))
    with pytest.raises(
        CommandError, match="originating local_switching to the tariff federal, in force on 2017-01-06"
    ):
        run("nightly", "--through", "2017-03-05")
    assert [number for number, _, _ in issued()] == ["B-1-0001", "B-1-0002"]

    load(rates="tariff,element,effective,rate\nfederal,local_switching,2010-01-01,0.02")
    run("nightly", "--through", "2017-03-05")
    assert issued()[0] == ("A-1-0001", "2017-02-05", "0.20")
    assert not PendingBill.objects.exists()


def test_hollis_cannot_bill_until_staff_give_its_late_and_deposit_rates():
    Company.objects.update(rules=RuleSet.objects.get(code="hollis"))
    with pytest.raises(CommandError, match=r"(?s)late_daily_rate.*deposit_daily_rate"):
        run("nightly", "--through", "2017-02-05")


def test_a_bill_keeps_the_names_that_it_was_issued_with():
    bill = bill_through("2017-02-05")
    Company.objects.update(name="Renamed")
    assert Bill.objects.get(pk=bill.pk).particulars["company"] == "Test Telephone"


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE billing_bill SET total_cents = 1",
        "UPDATE billing_billline SET amount_cents = 1",
        "DELETE FROM billing_billline",
        "DELETE FROM billing_billpdf",
        "UPDATE billing_rating SET cause = 'x'",
        "UPDATE common_storedfile SET sha256 = 'x'",
        "UPDATE common_activity SET actor = 'x'",
        "DELETE FROM common_activity",
    ],
)
def test_the_database_refuses_to_change_what_was_issued(statement):
    import_calls(call(10))
    run("nightly", "--through", "2017-02-05")
    with pytest.raises(DatabaseError, match="permanent"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement)


def test_the_database_refuses_a_further_line():
    bill = bill_through("2017-02-05")
    with pytest.raises(DatabaseError, match="permanent"), transaction.atomic():
        BillLine.objects.create(bill=bill, position=1, kind="usage", period=bill.bill_date, amount_cents=1)


def test_a_change_of_bill_day_neither_drops_nor_doubles_a_day():
    import_calls(*(call(1, start=f"2017-02-{number:02d} 12:00:00") for number in range(1, 29)))
    bill_through("2017-02-05")
    Account.objects.update(bill_day=20)
    bill_through("2017-03-20")
    assert list(account().bills.order_by("bill_date").values_list("total_cents", flat=True))[:3] == [
        50,
        150,
        80,
    ]
