"""A bill that is issued late gives the carrier its full time to pay."""

import pytest

from billing.account_changes.bill_day import change_bill_day
from billing.account_changes.closing import close_account
from billing.bills.approval import approve_draft
from billing.bills.issue import issue_due_bills
from tariffs.models import Company
from tests.billing.histories import rate, route
from tests.support import account, bill_through, call, day, import_calls

pytestmark = pytest.mark.any_database


def run_through(through):
    return issue_due_bills(account(), through=day(through))


def due_dates():
    return [str(bill.due_date) for bill in account().bills.order_by("bill_date")]


@pytest.fixture
def held(company):
    route("direct_to_tandem", "HOSTNHXADS0")
    import_calls(call(100))
    assert run_through("2017-02-05").holdup.gaps
    return lambda: rate("tandem_switching", "0.02")


@pytest.mark.parametrize(
    ("through", "due"),
    [
        ("2017-02-11", "2017-03-06"),  # Issued on the seventh day. March 5 is a Sunday.
        ("2017-02-12", "2017-03-13"),
    ],
)
def test_a_held_bill_is_due_from_its_day_of_issue_after_seven_days(held, through, due):
    held()
    run_through(through)

    assert due_dates() == [due]


@pytest.mark.each_database
def test_so_are_the_bills_that_waited_behind_it(held):
    run_through("2017-04-09")
    held()

    run_through("2017-04-10")
    bill_through("2017-05-05")

    # April's is issued on its sixth day. No bill was overdue when a later one was made.
    assert due_dates() == ["2017-05-11", "2017-05-11", "2017-05-05", "2017-06-05"]
    assert not account().bills.filter(lines__kind="late").exists()


def test_a_draft_is_due_from_the_day_after_the_latest_run(company):
    Company.objects.update(bill_approval="always")
    run_through("2017-02-05")
    run_through("2017-02-20")

    approve_draft(account())

    assert due_dates() == ["2017-03-21"]


def test_a_missed_night_delays_nothing(company):
    run_through("2017-03-20")

    assert due_dates() == ["2017-03-06", "2017-04-05"]


def test_a_bill_after_the_final_one(company):
    close_account(account(), last_day=day("2017-01-31"), today=day("2017-01-20"))
    run_through("2017-04-20")
    import_calls(call(100))

    [bill] = run_through("2017-04-24").bills

    assert (str(bill.bill_date), str(bill.due_date)) == ("2017-04-05", "2017-05-25")


def test_a_change_of_bill_day_never_shortens_the_time_to_pay(company):
    change_bill_day(account(), 9, effective=day("2017-04-06"), by_company=True, today=day("2017-01-10"))

    run_through("2017-04-09")

    assert due_dates()[-2:] == ["2017-05-05", "2017-05-09"]
