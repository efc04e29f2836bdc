"""The bill day `last`."""

import pytest
from django.urls import reverse

from billing.account_changes.bill_day import change_bill_day
from billing.account_changes.closing import close_account
from customers.bill_days import LAST_DAY, BillDayField, bill_date_from
from factors.history import BillFacts
from tests.api.client import Caller
from tests.billing.test_moving_in import CIRCUIT, monthly, move_in
from tests.support import account, bill_through, day, load, signed_in, staff_user

pytestmark = pytest.mark.any_database


def test_the_last_day_is_read_by_its_word_and_falls_at_each_months_end():
    assert [BillDayField().clean(text) for text in ("last", " Last day ", "5.0")] == [LAST_DAY, LAST_DAY, 5]
    assert bill_date_from(day("2016-02-01"), LAST_DAY) == day("2016-02-29")
    assert bill_date_from(day("2017-03-31"), LAST_DAY) == day("2017-03-31")
    assert BillFacts({}, day("2017-04-01"), LAST_DAY).next_bill_date(day("2017-01-01")) == day("2017-04-30")


def test_a_change_to_calendar_months_and_back_bills_each_day_once(company):
    load(**CIRCUIT)
    bill_through("2017-02-05")
    first = change_bill_day(
        account(), LAST_DAY, effective=day("2017-04-10"), by_company=True, today=day("2017-02-06")
    )
    assert first == day("2017-04-30")
    assert "dated on the last day of each month" in str(account().notices.get().content)
    page = signed_in(staff_user()).get(reverse("account", args=[account().pk]))
    assert "changes to the last day from Apr 10, 2017" in page.text
    assert Caller("ALP").client.get(reverse("api:list_accounts")).json()["items"][0]["bill_day"] == "last"
    change_bill_day(account(), 15, effective=day("2017-07-20"), by_company=False, today=day("2017-02-07"))

    assert monthly(bill_through("2017-04-05")) == [("2017-04-06", "2017-04-30", 250_00)]
    april = bill_through("2017-04-30")
    assert monthly(april) == [("2017-05-01", "2017-05-31", 300_00)]
    assert april.due_date == day("2017-05-31")
    assert monthly(bill_through("2017-06-30")) == [("2017-07-01", "2017-08-15", 450_00)]


def test_closing_on_march_28_is_not_a_whole_calendar_month(company):
    move_in("2017-03-01", federal="yes")
    load(**CIRCUIT)
    close_account(account(), last_day=day("2017-03-28"), today=day("2017-03-01"))
    assert monthly(bill_through("2017-03-31")) == [("2017-03-01", "2017-03-28", 280_00)]
