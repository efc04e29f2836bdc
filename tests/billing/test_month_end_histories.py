"""Random histories of two accounts, with months closed along the way. Set HISTORIES for a longer run."""

import os
import random
from collections import Counter
from contextlib import suppress
from datetime import date, timedelta

import pytest

from billing.bills.issue import issue_due_bills
from billing.bills.opening_items import OldInvoice, add_opening_item, remove_opening_item
from billing.bills.void import void_bill
from billing.ledger.deposits import carry_deposit
from billing.ledger.posting import adjust, credit_balance_cents, pay_out, post, reverse_entry
from billing.ledger.transfers import transfer_balance
from billing.ledger.waivers import waivable_cents, waive_late_charges
from billing.ledger.write_offs import write_off
from billing.models import Bill, LedgerCode, OpeningItem
from billing.reports import exports
from billing.reports.closing import close_month
from billing.reports.closing_faults import closed_months_against_the_ledger
from billing.reports.journal import journal
from billing.reports.past_aging import aging_as_of
from billing.reports.revenue import revenue
from billing.reports.revenue_totals import reconcile
from common.dates import ONE_DAY, month_end
from common.errors import Refusal
from customers.models import Account
from tariffs.models import Company, Rate
from tests.billing.histories import on
from tests.billing.money import dispute, uphold
from tests.support import SECOND_ACCOUNT, import_calls, load, staff_user

pytestmark = pytest.mark.any_database
START, END = date(2017, 2, 6), date(2017, 6, 6)


class Story:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.today = START
        self.staff = staff_user()
        # By each closed month's last day, what its exports were when it closed.
        self.closed = {}

    def take_a_step(self):
        self.today += timedelta(days=self.random.randrange(6))
        self.account, self.other = self.random.sample(list(Account.objects.order_by("pk")), 2)
        self.cents = self.random.randrange(1, 300_00)
        self.earlier = self.today - timedelta(days=self.random.randrange(50))
        # An account that is passed over gets its bill late, perhaps after the month has closed.
        issue_due_bills(self.account, through=self.today - ONE_DAY)
        actions = sorted(name for name in dir(self) if name.startswith("do_"))
        # IndexError: there was nothing of that kind to choose from.
        with suppress(Refusal, IndexError):
            getattr(self, self.random.choice([*actions, "do_pay", "do_pay", "do_close"]))()

    def one_of(self, rows):
        return self.random.choice(list(rows.order_by("pk")))

    def any_bill(self):
        return self.one_of(Bill.including_opening.filter(account=self.account, void=None))

    def do_pay(self):
        named = self.any_bill().named_by if self.cents % 2 else {}
        post(self.account, "payment", -self.cents, day=self.earlier, **named)

    def do_reverse(self):
        entry = self.one_of(self.account.ledger.standing().exclude(kind__in=["bill", "opening"]))
        reverse_entry(entry, reason="Mistake", today=self.today)

    def do_charge(self):
        adjust(self.account, self.cents, reason="Records", by=self.staff, today=self.today)

    def do_credit(self):
        bill = self.any_bill() if self.cents % 2 else None
        adjust(self.account, -self.cents, reason="Goodwill", by=self.staff, today=self.today, bill=bill)

    def do_pay_out(self):
        if cents := credit_balance_cents(self.account):
            pay_out(self.account, cents, reference="Check", today=self.today)

    def do_dispute(self):
        bill = self.any_bill()
        line = self.one_of(bill.lines.filter(amount_cents__gt=0))
        dispute(bill, min(self.cents, line.amount_cents) / 100, str(self.today), line.position)

    def do_resolve(self):
        opened = self.one_of(self.account.disputes.filter(resolved=None))
        uphold(opened, min(self.cents, opened.items.get().disputed_cents) / 100, str(self.today))

    def do_void(self):
        void_bill(self.account.bills.order_by("-bill_date")[0], reason="Wrong", today=self.today)

    def do_correct_the_rate(self):
        Rate.objects.filter(tariff="state").update(rate=f"0.{self.random.randrange(5, 15):02d}")

    def do_add_an_opening_item(self):
        dated = date(2016, 11, 1) + timedelta(days=self.cents % 60)
        invoice = OldInvoice(
            number=f"OLD-{self.cents}", bill_date=dated, due_date=dated, total_cents=self.cents - 50_00 or 1
        )
        add_opening_item(self.account, invoice)

    def do_remove_an_opening_item(self):
        remove_opening_item(self.one_of(OpeningItem.objects.all()), reason="Mistake", today=self.today)

    def do_carry_a_deposit(self):
        carry_deposit(self.account, self.cents, received=self.earlier, reference=str(self.cents))

    def do_write_off(self):
        item = self.one_of(self.account.open_items.exclude(bill=None))
        write_off(self.account, [item.bill.key], reason="Gone", today=self.today)

    def do_waive(self):
        pk, cents = self.random.choice(sorted(waivable_cents(self.account, through=self.today).items()))
        bill = Bill.including_opening.get(pk=pk)
        waive_late_charges(bill, cents, reason="Goodwill", by=self.staff, today=self.today)

    def do_transfer(self):
        transfer_balance(self.account, self.other, self.cents // 3, reason="Merged", today=self.today)

    def do_change_the_codes(self):
        codes = LedgerCode.objects
        codes.update_or_create({"code": self.cents}, company=self.account.company, purpose="receivable")
        Account.objects.filter(pk=self.account.pk).update(ban=f"N{self.account.pk}-{self.cents}")

    def do_close(self):
        last_day = self.today.replace(day=1) - ONE_DAY
        for month in close_month(Company.objects.get(), last_day, today=self.today).months:
            self.closed[month.last_day] = exports_of(month.last_day)


def exports_of(last_day):
    accounts = Account.objects.all()
    return [
        list(exports.journal_cells(accounts, date.min, last_day)),
        list(exports.aging_cells(accounts, last_day)),
        list(exports.unbilled_cells(accounts, last_day)),
    ]


@pytest.mark.parametrize("seed", range(int(os.environ.get("HISTORIES", "1"))))
def test_aging_equals_the_journals_receivables_and_a_closed_month_never_changes(company, quick_pdfs, seed):
    load(**SECOND_ACCOUNT)
    Company.objects.update(approval_limit_cents=10**9)
    days = [f"2017-{month:02d}-{day:02d}" for month in range(2, 7) for day in (2, 20)]
    import_calls(
        *(on(day, 777) for day in days), *(on(day, 431, cic="222", trunk_group="202") for day in days)
    )
    story = Story(seed)
    while story.today < END:
        story.take_a_step()
    story.do_close()

    accounts = Account.objects.all()
    for last_day, exported in story.closed.items():
        assert exports_of(last_day) == exported
    last_day = date(2016, 11, 30)
    while last_day <= month_end(story.today):
        receivable = Counter()
        for row in journal(accounts, date.min, last_day):
            if row.purpose == "receivable":
                receivable[row.entry.account_id] += row.cents
        aged = Counter({row.account_id: row.cents["balance"] for row in aging_as_of(accounts, last_day)})
        assert aged == receivable, last_day
        first_day = last_day.replace(day=1)
        rows = revenue(accounts, first_day, last_day)
        assert not any(row.unexplained for row in reconcile(rows, accounts, first_day, last_day)), last_day
        last_day = month_end(last_day + ONE_DAY)
    assert list(closed_months_against_the_ledger()) == []
