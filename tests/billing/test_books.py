"""The ledger, the bills and the reports always agree."""

import io
from collections import Counter
from contextlib import suppress
from datetime import date, timedelta

from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

from billing.bills.issue import issue_due_bills
from billing.ledger.posting import adjust, post, reverse_entry
from billing.reports.aging import age_accounts
from billing.reports.collected import billed_and_collected
from billing.reports.journal import journal
from common.dates import add_months
from common.errors import Refusal
from customers.models import Account
from tests.billing.money import dispute, pay, thousand_dollar_bill, uphold
from tests.support import (
    INTERSTATE,
    account,
    bill_through,
    call,
    day,
    import_calls,
    load,
    rolled_back,
    signed_in,
    staff_user,
)

ALWAYS = (date(2017, 1, 1), date(2030, 1, 1))
steps = st.tuples(
    st.sampled_from(["pay", "pay", "reverse", "dispute", "resolve", "adjust", "rate"]),
    st.integers(0, 25),
    st.integers(1, 400_00),
    st.integers(0, 99),
)


def act(what, cents, pick, today):
    own = account()

    def one_of(rows):
        rows = list(rows.order_by("pk"))
        return rows[pick % len(rows)] if rows else None

    if what == "pay":
        named = one_of(own.bills) if pick % 2 else None
        post(
            own, "payment", -cents, day=today - timedelta(days=pick // 3), bill_date=named and named.bill_date
        )
    elif what == "reverse" and (entry := one_of(own.ledger.standing().exclude(kind="bill"))):
        reverse_entry(entry, reason="Mistake", today=today)
    elif what == "dispute" and (bill := one_of(own.bills.filter(line_count__gt=0))):
        dispute(bill, min(cents, abs(bill.lines.first().amount_cents)) / 100, str(today))
    elif what == "resolve" and (opened := one_of(own.disputes.filter(resolved=None))):
        uphold(opened, min(cents, opened.items.get().disputed_cents) / 100, str(today))
    elif what == "adjust":
        adjust(own, cents if pick % 2 else -cents, reason="Why not", by=staff_user(), today=today)
    elif what == "rate":
        load(rates=f"tariff,element,effective,rate\nstate,local_switching,2010-01-01,0.{pick % 15:02d}")


def test_random_bills_payments_reversals_and_disputes_keep_the_books_in_balance(company):
    import_calls(*(call(2345, start=f"2017-{month:02d}-10 12:00:00") for month in range(1, 13)))

    @settings(max_examples=8)
    @given(st.lists(steps, min_size=12, max_size=20))
    def check(story):
        with rolled_back():
            today = day("2017-02-06")
            for what, wait, cents, pick in story:
                today += timedelta(days=wait)
                for bill in issue_due_bills(account(), through=today - timedelta(days=1)).bills:
                    assert (
                        bill.amount_due_cents
                        == account().ledger.receivable().filter(day__lte=bill.bill_date).cents()
                    )
                with suppress(Refusal):
                    act(what, cents, pick, today)
            balance = bill_through(str(add_months(today, 1))).amount_due_cents

            assert balance == account().ledger.receivable().cents()
            assert sum(item.unpaid_cents for item in account().open_items.all()) == max(balance, 0)
            by_entry, by_purpose = Counter(), Counter()
            for row in journal(Account.objects.all(), *ALWAYS):
                by_entry[row.entry.pk] += row.cents
                by_purpose[row.purpose] += row.cents
            assert not any(by_entry.values())
            assert by_purpose["receivable"] == balance
            assert sum(row.unpaid for row in billed_and_collected(Account.objects.all(), *ALWAYS)) == max(
                balance, 0
            )

    check()


def test_ageing_keeps_disputes_apart_and_warns_as_a_debt_nears_two_years(company):
    dispute(thousand_dollar_bill(), 300, "2017-03-10")

    def aged(today):
        (row,) = age_accounts(Account.objects.all(), day(today))
        return +row.cents, row.warning

    for today, bucket in (
        ("2017-04-05", "current"),
        ("2017-05-05", "to_30"),
        ("2017-05-06", "to_60"),
        ("2019-01-04", "over_90"),
    ):
        assert aged(today) == ({bucket: 700_00, "disputed": 300_00, "balance": 1000_00}, "")
    assert aged("2019-01-05")[1] == "Two years run out on Apr 5, 2019 (47 USC 415)"


def test_what_is_collected_is_spread_over_jurisdictions(company):
    import_calls(call(1000), call(10_000, called=INTERSTATE))
    uphold(dispute(bill_through("2017-02-05"), 50, "2017-02-06"), 50, "2017-02-07")
    pay(30, "2017-02-10")
    rows = {
        row.jurisdiction: (row.billed, row.credited, row.collected)
        for row in billed_and_collected(Account.objects.all(), *ALWAYS)
    }
    assert rows == {"Interstate": (100_00, 50_00, 10_00), "Intrastate": (100_00, 0, 20_00)}


def test_the_journal_uses_staffs_codes_and_counts_voip_as_intrastate(company):
    load(
        ledger_codes="ocn,purpose,code\n49,receivable,1190\n49,intrastate,=5084",
        factors="ban,factor,direction,percent,received\nA-1,pvuc,O,50,2017-01-06",
    )
    import_calls(call(1000))
    bill_through("2017-02-05")

    download = signed_in(staff_user()).get(
        "/receivables/journal/?first=2017-01-01&last=2017-12-31&export=xlsx"
    )
    rows = list(load_workbook(io.BytesIO(download.getvalue())).active.rows)[1:]
    assert [[cell.value for cell in row[-4:]] for row in rows] == [
        ["1190", "Accounts receivable", 55, None],
        ["=5084", "Intrastate revenue", None, 55],
    ]
    assert rows[1][-4].data_type == "s"
