"""Deposits, refunds, notices, a change of bill day, and closing."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing.account_changes.bill_day import change_bill_day
from billing.account_changes.closing import close_account
from billing.bills.issue import issue_due_bills
from billing.ledger.collection_notices import give_notice, remind_if_past_due
from billing.ledger.deposits import return_deposit, return_deposit_if_owed, take_deposit
from billing.ledger.refunds import RefundOrder, grant_refund
from common.dates import each_day
from common.errors import Refusal
from common.money import share_out
from customers.models import Account
from tests.billing.money import become_hollis, dispute, pay, thousand_dollar_bill
from tests.support import (
    SECOND_ACCOUNT,
    account,
    amounts,
    bill_through,
    call,
    counts,
    day,
    headings,
    import_calls,
    load,
)


@pytest.fixture
def bill(company):
    return thousand_dollar_bill()


def test_union_caps_a_deposit_at_two_months_charges(bill):
    take_deposit(account(), 1500_00, received=day("2017-03-10"))
    with pytest.raises(Refusal, match=r"At most \$500\.00 more"):
        take_deposit(account(), 500_01, received=day("2017-03-10"))
    assert account().ledger.receivable().cents() == 1000_00


def test_a_carrier_with_credit_owes_no_deposit_until_it_pays_late(bill):
    Account.objects.update(established_credit=True)
    with pytest.raises(Refusal, match="only of a carrier with late payments"):
        take_deposit(account(), 100, received=day("2017-04-05"))
    assert take_deposit(account(), 100, received=day("2017-04-06")).amount_cents == 100


@pytest.mark.parametrize(("rules", "returned"), [("union", 0), ("hollis", -1000_00 - 73_00)])
def test_after_a_year_of_prompt_payment_hollis_must_return_a_deposit_and_union_may(company, rules, returned):
    if rules == "hollis":
        become_hollis()
    thousand_dollar_bill()
    pay(1000, "2017-04-01")
    take_deposit(account(), 1000_00, received=day("2017-03-10"))
    with pytest.raises(Refusal, match="paid promptly for a year"):
        return_deposit(account(), day=day("2018-03-09"))
    for _ in range(2):
        return_deposit_if_owed(account(), today=day("2018-03-10"))
    assert account().ledger.receivable().cents() == returned
    if rules == "union":
        return_deposit(account(), day=day("2018-03-10"))
        assert account().ledger.receivable().cents() == -1000_00 - 182_50


@given(cents=st.integers(0, 10**9), weights=st.lists(st.integers(1, 10**9), min_size=1, max_size=30))
def test_shares_add_up_exactly_and_each_is_within_a_cent(cents, weights):
    shares = share_out(cents, weights)
    assert sum(shares) == cents
    for share, weight in zip(shares, weights, strict=True):
        assert abs(share * sum(weights) - cents * weight) < sum(weights)


def test_a_refund_is_shared_by_one_elements_charges_over_its_dates_and_only_once(company):
    load(**SECOND_ACCOUNT)
    import_calls(call(100), call(900, start="2017-01-20 12:00:00"), call(600, cic="0222", trunk_group="202"))
    for ban in ("A-1", "B-1"):
        bill_through("2017-02-05", ban)
    refund = RefundOrder(
        account().company, "Supplement 1", 56_250_00, "local_switching", day("2017-01-01"), day("2017-01-15")
    )
    grant_refund(refund, today=day("2017-02-10"))

    assert account("A-1").ledger.get(kind="refund").amount_cents == -8_035_71
    assert account("B-1").ledger.get(kind="refund").amount_cents == -48_214_29
    with pytest.raises(Refusal, match="already"):
        grant_refund(refund, today=day("2017-02-10"))


def test_one_reminder_for_an_overdue_bill_leaves_out_what_is_disputed(bill):
    dispute(bill, 300, "2017-03-10")
    for today in each_day(day("2017-04-01"), day("2017-04-30")):
        remind_if_past_due(account(), today=today)
    reminder = account().notices.get(title="Past-due reminder")
    _, total_past_due = reminder.content["facts"][-1]
    assert reminder.day == day("2017-04-11")
    assert total_past_due == "$700.00"


def test_a_notice_of_discontinuance_needs_a_debt_and_gives_30_days(bill):
    with pytest.raises(Refusal, match="Nothing undisputed is past due"):
        give_notice(account(), "discontinuance", today=day("2017-04-05"))
    given = give_notice(account(), "discontinuance", today=day("2017-04-06"), certified_mail_number="7001")
    assert given.notice.deadline == day("2017-05-06")
    assert given.notice.content["section"] == "Union 2.1.8"
    assert given.certified_mail_number == "7001"


def test_a_change_of_bill_day_takes_60_days_notice_and_bills_each_day_once(company):
    import_calls(
        *(call(1, start=f"{when} 12:00:00") for when in each_day(day("2017-01-06"), day("2017-05-20")))
    )
    with pytest.raises(Refusal, match="earliest is Mar 11, 2017"):
        change_bill_day(account(), 20, effective=day("2017-03-10"), by_company=True, today=day("2017-01-10"))
    change_bill_day(account(), 20, effective=day("2017-03-11"), by_company=True, today=day("2017-01-10"))
    bill_through("2017-05-20")

    days_billed = {
        str(bill.bill_date): amounts(bill, "kind")["usage"] // 10 for bill in account().bills.all()
    }
    assert days_billed == {
        "2017-02-05": 31,
        "2017-03-05": 28,
        "2017-03-20": 15,
        "2017-04-20": 31,
        "2017-05-20": 30,
    }
    assert account().bills.get(bill_date="2017-03-05").due_date == day("2017-04-05")


def test_the_company_may_start_two_changes_of_bill_day_in_twelve_months(company):
    def change(bill_day, by_company=True):
        change_bill_day(
            account(),
            bill_day,
            effective=day(f"2017-06-{bill_day}"),
            by_company=by_company,
            today=day("2017-01-10"),
        )

    change(10)
    change(11)
    with pytest.raises(Refusal, match="allowed on Jan 10, 2018"):
        change(12)
    change(12, by_company=False)


def test_closing_gives_a_final_bill_with_the_deposit_and_then_bills_only_corrections(bill):
    pay(1000, "2017-03-10")
    take_deposit(account(), 100_00, received=day("2017-03-10"))
    close_account(account(), last_day=day("2017-03-20"), today=day("2017-03-15"))
    imported = import_calls(call(10, start="2017-03-20 12:00:00"), call(start="2017-03-21 12:00:00"))
    assert headings(imported) == counts(accepted=1, held=1)

    final = bill_through("2017-12-31")
    assert final.bill_date == day("2017-03-20")
    assert final.due_date == day("2017-04-20")
    assert final.particulars["final"] is True
    assert amounts(final, "kind") == {"usage": 100, "credit": -100_50}
    assert issue_due_bills(account(), through=day("2018-01-31")).bills == []

    import_calls(call(20, start="2017-03-19 12:00:00"))
    later = bill_through("2018-02-10")
    assert amounts(later, "kind") == {"adjustment": 200}
    assert later.bill_date == day("2018-02-05")
