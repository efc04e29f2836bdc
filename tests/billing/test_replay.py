"""The replay against a small model that walks through the days one at a time."""

import random
from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

import pytest

from billing.ledger import replay as replay_module
from billing.ledger.allocation import Debt, Receipt, unpaid_cents_of
from billing.ledger.history import BillAmounts, DisputedAmount, History, PaymentReversal, Payout
from billing.ledger.late_charges import accrued_late
from billing.ledger.replay import allocate, replay

RATE = Decimal("0.0005")
DAYS_TO_PAY = 28


def on(number):
    return date(2017, 1, 1) + timedelta(days=number)


def at_rate(cent_days):
    return (cent_days * 5 + 5000) // 10_000


def issue(history, bill_date, cents):
    """Adds a bill with the late lines that the product would give it."""
    bill = BillAmounts(bill_date, bill_date + timedelta(days=DAYS_TO_PAY), cents, RATE)
    charged = Counter()
    for earlier in history.bills.values():
        charged.update(earlier.late_cents)
    for overdue_date, debts in replay(history).debts.items():
        cents = accrued_late(debts, bill_date).cents - charged[overdue_date]
        if cents:
            bill.late_cents[overdue_date] = cents
    history.bills[bill_date] = bill


def late_billed(history):
    charged = Counter()
    for bill in history.bills.values():
        charged.update(bill.late_cents)
    return +charged


@dataclass
class ModelBill:
    due_date: date
    unpaid: int
    late_lines: dict
    cent_days: int = 0
    charged: int = 0


class Model:
    """It knows every fact from the start, so it never has to give anything back."""

    def __init__(self, charges, payments, disputed):
        self.bills = {}
        self.disputed = disputed
        waiting = 0
        for number in range(400):
            today = on(number)
            if today > max(charges):
                break
            for bill in self.bills.values():
                if today > bill.due_date:
                    bill.cent_days += bill.unpaid
            money = [(payment.cents, payment.names) for payment in payments if payment.day == today]
            if today in charges:
                total = self.issue(today, charges[today])
                waiting = self.pay(today, waiting)
                money.append((max(-total, 0), None))
            for cents, names in sorted(money, key=lambda payment: payment[1] is None):
                if names:
                    cents = self.pay(names, cents)
                withheld = self.withheld(today)
                for bill_date, bill in self.bills.items():
                    taken = min(cents, bill.unpaid - withheld[bill_date])
                    bill.unpaid -= taken
                    cents -= taken
                for bill_date in self.bills:
                    cents = self.pay(bill_date, cents)
                waiting += cents

    def issue(self, today, cents):
        late_lines = {}
        for bill_date, bill in self.bills.items():
            late_lines[bill_date] = at_rate(bill.cent_days) - bill.charged
            bill.charged += late_lines[bill_date]
        total = cents + sum(late_lines.values())
        self.bills[today] = ModelBill(today + timedelta(days=DAYS_TO_PAY), max(total, 0), late_lines)
        return total

    def pay(self, bill_date, cents):
        taken = min(cents, self.bills[bill_date].unpaid)
        self.bills[bill_date].unpaid -= taken
        return cents - taken

    def withheld(self, today):
        withheld = Counter()
        counted = Counter()
        for bill_date, bill in self.bills.items():
            cents = 0
            for amount in self.disputed:
                if amount.bill_date == bill_date and amount.since <= today < (amount.until or date.max):
                    cents += amount.cents
            for overdue_date, line in bill.late_lines.items():
                days = max((bill_date - self.bills[overdue_date].due_date).days, 0)
                share = min(line, at_rate(withheld[overdue_date] * days) - counted[overdue_date])
                counted[overdue_date] += share
                cents += share
            withheld[bill_date] = min(cents, bill.unpaid)
        return withheld


@pytest.mark.parametrize("seed", range(40))
def test_payments_entered_late_and_charges_reversed_end_as_if_known_from_the_start(seed):
    chance = random.Random(seed)
    charges = {on(30 * month): chance.randint(-200_00, 1000_00) for month in range(10)}
    bill_dates = list(charges)
    payments = []
    for _ in range(chance.randint(0, 8)):
        paid = on(chance.randint(0, 270))
        names = chance.choice([None, chance.choice([when for when in bill_dates if when <= paid])])
        payments.append(Receipt(paid, chance.randint(1, 900_00), names))
    disputed = []
    for bill_date in chance.sample(bill_dates[:6], 2):
        since = bill_date + timedelta(days=chance.randint(0, 60))
        until = chance.choice([None, since + timedelta(days=chance.randint(1, 90))])
        disputed.append(DisputedAmount(bill_date, chance.randint(1, 500_00), since, until))
    expected = Model(charges, payments, disputed)

    as_it_happened = History(receipts=payments, disputed=disputed)
    # This one bills nine months with none of the payments entered, and with a wrong charge on each bill.
    learned_late = History()
    for bill_date in bill_dates[:-1]:
        issue(as_it_happened, bill_date, charges[bill_date])
        issue(learned_late, bill_date, charges[bill_date] + 300_00)
    learned_late.receipts = payments
    learned_late.disputed = disputed
    for bill in learned_late.bills.values():
        bill.cents -= 300_00

    for history in (as_it_happened, learned_late):
        issue(history, bill_dates[-1], charges[bill_dates[-1]])
        allocation = replay(history)
        assert late_billed(history) == +Counter({when: bill.charged for when, bill in expected.bills.items()})
        assert [unpaid_cents_of(debts) for debts in allocation.debts.values()] == [
            bill.unpaid for bill in expected.bills.values()
        ]
        assert +Counter(allocation.disputed_cents) == +expected.withheld(on(9999))


@pytest.mark.parametrize("seed", range(20))
def test_whatever_was_given_back_or_credited_the_debts_add_up_and_billing_again_adds_nothing(seed):
    chance = random.Random(seed)
    history = History()
    for month in range(10):
        today = on(30 * month)
        issue(history, today, chance.randint(-200_00, 1000_00))
        allocation = replay(history)
        billed = sum(bill.cents + bill.late_cents.total() for bill in history.bills.values())
        balance = billed - sum(receipt.cents for receipt in history.receipts)
        assert sum(map(unpaid_cents_of, allocation.debts.values())) == max(balance, 0)
        accrued = {when: accrued_late(debts, today).cents for when, debts in allocation.debts.items()}
        assert +Counter(accrued) == late_billed(history)

        bill_date = chance.choice(list(history.bills))
        forgives_after = chance.choice([bill_date, today])
        credit = Receipt(today + timedelta(days=9), chance.randint(1, 300_00), bill_date, forgives_after)
        payment = Receipt(on(chance.randint(0, 30 * month)), chance.randint(1, 900_00))
        history.receipts.append(chance.choice([credit, payment]))
        payments = [receipt for receipt in history.receipts if not receipt.forgives_after]
        if payments and chance.random() < 0.3:
            history.receipts.remove(chance.choice(payments))


def test_each_reversal_brings_back_the_part_of_a_payout_that_it_uncovered():
    reversals = (PaymentReversal(on(20), 100_00), PaymentReversal(on(40), 1200_00))
    history = History(payouts=[Payout(on(10), 300_00, reversals)])
    issue(history, on(0), 1000_00)
    owed = {when: unpaid_cents_of(debts) for when, debts in replay(history).debts.items()}
    assert owed == {on(0): 1000_00, on(20): 100_00, on(40): 200_00}


def test_allocate_takes_plain_debts():
    debts = [Debt(on(30), on(60), 500), Debt(on(0), on(30), 500)]
    allocated = allocate(debts, [Receipt(on(40), 700)])
    assert [debt.unpaid_cents for debt in allocated] == [0, 300]


def test_240_bills_paid_late_take_one_accrual_for_each_late_line(monkeypatch):
    history = History()
    for month in range(240):
        bill = BillAmounts(on(30 * month), on(30 * month + DAYS_TO_PAY), 1000_00, RATE)
        history.bills[bill.bill_date] = bill
        if month:
            bill.late_cents[on(30 * month - 30)] = 50
        history.receipts.append(Receipt(bill.due_date + timedelta(days=1), 1000_50, bill.bill_date))
    accruals = []
    late_cents = replay_module.late_cents

    def counted(debts, through):
        accruals.append(through)
        return late_cents(debts, through)

    monkeypatch.setattr(replay_module, "late_cents", counted)
    assert replay(history).late_cents.total() == 239 * 50
    assert len(accruals) == 239
