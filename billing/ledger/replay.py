"""Which money paid which bill, and when.

An account's whole history is replayed in date order, with all that is known today. So a payment that is
entered late, or reversed, needs no special handling. Each bill is replayed with only those of its late
charges that still stand, so one that is given back was never billed, and nothing has grown on it.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date
from enum import IntEnum
from functools import partial
from itertools import count

from billing.ledger.allocation import (
    Debt,
    Receipt,
    apply_credit,
    pay_bill,
    recover_credited,
    reserve_credit,
    unpaid_cents_of,
    write_off_bill,
)
from billing.ledger.history import BillAmounts, History, Payout, WriteOff
from billing.ledger.late_charges import late_cents, waived_cents, withheld_part
from billing.periods import BillKey, OpeningKey, date_of, oldest_first


class _Turn(IntEnum):
    """The order of events within a day."""

    BILL = 1
    PAYOUT_OWED = 2
    NAMED_PAYMENT = 3
    DISPUTE_CREDIT = 4
    PAYMENT = 5
    PAYOUT = 6
    WRITE_OFF = 7


@dataclass(frozen=True, order=True)
class _Event:
    day: date
    turn: _Turn
    number: int
    act: Callable[[], None] = field(compare=False)


@dataclass(frozen=True)
class Allocation:
    """Everything is by bill. A payout that is owed again is under the day of the reversal."""

    debts: dict[BillKey, list[Debt]]
    # What is unpaid and in a dispute that is still open, counting the late charges on what it withholds.
    disputed_cents: dict[BillKey, int]
    # The late charges that each bill carries and that still stand.
    late_cents: Counter[BillKey]
    # Each bill's total, and the credits in it that went to earlier bills.
    to_pay_cents: dict[BillKey, int]
    # Written off and not recovered.
    written_off_cents: Counter[BillKey]
    # By the day that it came.
    recovered_cents: Counter[date]
    # Money that names a bill which is not issued yet.
    prepaid_cents: int
    # What manual credits and transfers settled.
    credited_cents: Counter[BillKey]
    # Money that has found nothing to pay, without what those credits left over.
    unplaced_cents: int


def replay(history: History) -> Allocation:
    return _Replay(history).run()


def allocate(debts: Iterable[Debt], receipts: Iterable[Receipt]) -> list[Debt]:
    """Replays debts of fixed amounts, with no late lines and nothing in dispute."""
    history = History(receipts=list(receipts))
    for debt in debts:
        bill = history.bills.get(debt.bill_date)
        if bill is None:
            bill = BillAmounts(debt.bill_date, debt.due_date, debt.cents, debt.late_daily_rate)
            history.bills[debt.bill_date] = bill
        else:
            bill.cents += debt.cents
            bill.due_separately[debt.due_date] += debt.cents
    allocated = []
    for bill_debts in replay(history).debts.values():
        allocated += bill_debts
    return allocated


class _Replay:
    def __init__(self, history: History) -> None:
        self.history = history
        self.events: list[_Event] = []
        self.numbers = count()
        self.debts: dict[BillKey, list[Debt]] = {}
        # Those of them that are not paid in full, oldest first.
        self.unpaid: dict[BillKey, list[Debt]] = {}
        # Money that found nothing to pay.
        self.waiting_cents = 0
        # The part of that which is from manual credits and transfers. It is spent first.
        self.waiting_credit_cents = 0
        self.prepaid_cents = 0
        self.credited: Counter[BillKey] = Counter()
        self.late_rate = history.first_late_rate
        # Dispute credits that are still to come, by bill.
        self.credits: dict[BillKey | None, list[Receipt]] = defaultdict(list)
        self.late_lines = _LateLines(history)
        self.to_pay: dict[BillKey, int] = {}
        self.written_off: Counter[BillKey] = Counter()
        self.recovered: Counter[date] = Counter()

    def run(self) -> Allocation:
        for key in sorted(self.history.bills, key=oldest_first):
            self._schedule(date_of(key), _Turn.BILL, partial(self._issue, key))
        last_bill_date = max((key for key in self.history.bills if isinstance(key, date)), default=date.min)
        for receipt in self.history.receipts:
            if isinstance(receipt.names, date) and receipt.names > last_bill_date:
                # Money for a bill that is still to come waits for that bill.
                self.prepaid_cents += receipt.cents
            else:
                self._schedule_receipt(receipt)
        for payout in self.history.payouts:
            self._schedule(payout.day, _Turn.PAYOUT, partial(self._pay_out, payout))
        for write_off in self.history.write_offs:
            self._schedule(write_off.day, _Turn.WRITE_OFF, partial(self._write_off, write_off))
        while self.events:
            heapq.heappop(self.events).act()

        return Allocation(
            debts=self.debts,
            disputed_cents=self._in_dispute(date.max),
            late_cents=self.late_lines.by_carrying_bill,
            to_pay_cents=self.to_pay,
            written_off_cents=+self.written_off,
            recovered_cents=+self.recovered,
            prepaid_cents=self.prepaid_cents,
            credited_cents=+self.credited,
            unplaced_cents=self.waiting_cents - self.waiting_credit_cents,
        )

    def _schedule(self, day: date, turn: _Turn, act: Callable[[], None]) -> None:
        heapq.heappush(self.events, _Event(day, turn, next(self.numbers), act))

    def _schedule_receipt(self, receipt: Receipt) -> None:
        day = receipt.day
        if receipt.names and receipt.names in self.history.bills:
            day = max(day, date_of(receipt.names))
        if receipt.forgives_after:
            turn = _Turn.DISPUTE_CREDIT
            self.credits[receipt.names].append(receipt)
        elif receipt.names:
            turn = _Turn.NAMED_PAYMENT
        else:
            turn = _Turn.PAYMENT
        if not receipt.is_pending:
            receive = self._receive_credit if receipt.credit_id else self._receive
            self._schedule(day, turn, partial(receive, receipt, day))

    def _issue(self, key: BillKey) -> None:
        bill = self.history.bills[key]
        day = bill.bill_date
        self.late_rate = bill.late_daily_rate
        owed = bill.cents
        if not isinstance(key, OpeningKey):
            owed += self.late_lines.carry(day, self.debts)
        # A credit in the total that is still waiting has gone to no earlier bill.
        self.to_pay[key] = max(bill.total_cents, owed - self.waiting_cents)
        if owed < 0:
            self._schedule_receipt(Receipt(day, -owed))
            owed = 0
        debts = []
        for due_date, cents in bill.due_separately.items():
            line_owed = min(cents, owed)
            if line_owed > 0:
                debts.append(Debt(day, due_date, line_owed, self.late_rate))
                owed -= line_owed
        debts.append(
            Debt(day, bill.due_date, owed, self.late_rate, late_charged_through=bill.late_charged_through)
        )
        debts.sort(key=lambda debt: debt.due_date)
        for credit in self.credits[key]:
            reserve_credit(debts, credit)
        self._add_debts(key, debts)

    def _add_debts(self, key: BillKey, debts: list[Debt]) -> None:
        self.debts.setdefault(key, []).extend(debts)
        self.unpaid[key] = self.debts[key]
        left = self._pay(key, self.waiting_cents, date_of(key))
        self.credited[key] += self._spend_waiting(self.waiting_cents - left)

    def _spend_waiting(self, cents: int) -> int:
        """Returns how much of it came from manual credits and transfers."""
        from_credits = min(cents, self.waiting_credit_cents)
        self.waiting_cents -= cents
        self.waiting_credit_cents -= from_credits
        return from_credits

    def _pay(self, key: BillKey, cents: int, day: date) -> int:
        debts = self.debts[key]
        left = pay_bill(debts, cents, day)
        if not unpaid_cents_of(debts):
            self.unpaid.pop(key, None)
        return left

    def _receive(self, receipt: Receipt, day: date) -> None:
        """Money goes to the bill that it names, then to the oldest undisputed amounts, then to the disputed.

        What is left recovers anything that was written off, and then waits.
        """
        left = receipt.cents
        if receipt.names and receipt.names in self.history.bills:
            if receipt.forgives_after:
                left = apply_credit(self.debts[receipt.names], receipt)
                to_come = self.credits[receipt.names]
                to_come[:] = [credit for credit in to_come if credit is not receipt]
            left = self._pay(receipt.names, left, receipt.day)
            left = self._recover(left, day, [receipt.names])
        if left:
            left = self._pay_oldest(left, day, passing_over=self._in_dispute(day))
        left = self._pay_oldest(left, day, passing_over={})
        self.waiting_cents += self._recover(left, day, list(self.written_off))

    def _receive_credit(self, credit: Receipt, day: date) -> None:
        uncollected = self._uncollected()
        waiting_cents = self.waiting_cents
        self._receive(credit, day)
        self.credited += uncollected - self._uncollected()
        self.waiting_credit_cents += self.waiting_cents - waiting_cents

    def _uncollected(self) -> Counter[BillKey]:
        return self.written_off + Counter({key: unpaid_cents_of(debts) for key, debts in self.unpaid.items()})

    def _pay_oldest(self, cents: int, day: date, *, passing_over: dict[BillKey, int]) -> int:
        for key, debts in list(self.unpaid.items()):
            if not cents:
                break
            taken = min(cents, unpaid_cents_of(debts) - passing_over.get(key, 0))
            self._pay(key, taken, day)
            cents -= taken
        return cents

    def _write_off(self, write_off: WriteOff) -> None:
        """Whatever it finds settled was paid or credited after all, so that counts as recovered."""
        left = write_off.cents
        key = write_off.names
        if key is not None and key in self.debts:
            left = write_off_bill(self.debts[key], left, last_late_day=write_off.last_late_day)
            self.written_off[key] += write_off.cents - left
            if not unpaid_cents_of(self.debts[key]):
                self.unpaid.pop(key, None)
        self.recovered[write_off.day] += left

    def _recover(self, cents: int, day: date, keys: list[BillKey]) -> int:
        for key in keys:
            taken = min(cents, self.written_off[key])
            if taken:
                self.written_off[key] -= taken
                self.recovered[day] += taken
                recover_credited(self.debts[key], self.credits[key], self.written_off[key], day)
                cents -= taken
        return cents

    def _in_dispute(self, day: date) -> dict[BillKey, int]:
        """By bill: what open disputes withhold on that day, the late charges on that, and those on them."""
        if not self.history.disputed:
            return {}
        charges: Counter[BillKey] = Counter()
        # By the bill that carries them, and then by the overdue bill.
        late_charges: dict[BillKey, Counter[BillKey]] = defaultdict(Counter)
        for amount in self.history.disputed:
            if not amount.is_open_on(day):
                continue
            if amount.overdue_date:
                late_charges[amount.bill_date][amount.overdue_date] += amount.cents
            else:
                charges[amount.bill_date] += amount.cents

        withheld = {}
        for bill_date, debts in self.unpaid.items():
            cents = max(charges[bill_date], 0)
            for overdue_date, disputed in late_charges[bill_date].items():
                cents += min(disputed, self.late_lines.standing[overdue_date].get(bill_date, 0))
            if not cents:
                continue
            withheld[bill_date] = min(cents, unpaid_cents_of(debts))
            withheld_debts = withheld_part(debts, cents)
            counted = 0
            for later_date, standing in self.late_lines.standing[bill_date].items():
                share = min(standing, late_cents(withheld_debts, date_of(later_date)) - counted)
                counted += share
                # The carrier may have disputed that late line too.
                late_charges[later_date][bill_date] = max(share, late_charges[later_date][bill_date])
        return withheld

    def _pay_out(self, payout: Payout) -> None:
        """What the account's money no longer covers is owed from the reversal that uncovered it."""
        covered = min(payout.cents, self.waiting_cents)
        self._spend_waiting(covered)
        uncovered = payout.cents - covered
        # Undoing the reversals, latest first, shows what each uncovered. Older debts had first call on the money.
        older_cents = sum(unpaid_cents_of(debts) for debts in self.unpaid.values())
        owed_from: Counter[date] = Counter()
        for reversal in sorted(payout.reversals, key=lambda reversal: reversal.day, reverse=True):
            for_older_debts = min(reversal.cents, older_cents)
            older_cents -= for_older_debts
            cents = min(reversal.cents - for_older_debts, uncovered)
            owed_from[max(reversal.day, payout.day)] += cents
            uncovered -= cents
        for day, cents in (+owed_from).items():
            self._schedule(day, _Turn.PAYOUT_OWED, partial(self._owe_payout, day, cents))
        from_prepaid = min(uncovered, self.prepaid_cents)
        self.prepaid_cents -= from_prepaid
        uncovered -= from_prepaid
        if uncovered:
            # No reversal explains it, so it was the company's own mistake, and bears no late charge.
            self._owe_payout(payout.day, uncovered, last_late_day=date.min)

    def _owe_payout(self, day: date, cents: int, *, last_late_day: date = date.max) -> None:
        debt = Debt(day, day, cents, self.late_rate, is_payout=True, last_late_day=last_late_day)
        self._add_debts(day, [debt])


class _LateLines:
    """Restates each bill's late lines as the part of them that still stands.

    What stands on an overdue bill by some date is no more than had truly accrued by then, and no more than
    was billed by then and never given back.
    """

    def __init__(self, history: History) -> None:
        self.waivers = history.waivers
        # By the overdue bill, and then by the bill that carries them.
        self.standing: dict[BillKey, dict[BillKey, int]] = defaultdict(dict)
        self.by_carrying_bill: Counter[BillKey] = Counter()
        self.by_overdue_bill: Counter[BillKey] = Counter()
        self.limits_from = _never_given_back(history.bills)
        # For each overdue bill that has not reached its limit.
        self.limits: dict[BillKey, int] = {}

    def carry(self, bill_date: date, debts: dict[BillKey, list[Debt]]) -> int:
        """The late charges that stand on the next bill in order, given the debts as they were on its date."""
        self.limits |= self.limits_from[bill_date]
        for overdue_date, limit in list(self.limits.items()):
            overdue = debts.get(overdue_date, [])
            waived = waived_cents(overdue, self.waivers.get(overdue_date, ()), bill_date)
            total = min(limit, late_cents(overdue, bill_date) - waived)
            cents = total - self.by_overdue_bill[overdue_date]
            self.by_overdue_bill[overdue_date] = total
            self.by_carrying_bill[bill_date] += cents
            if cents > 0:
                self.standing[overdue_date][bill_date] = cents
            if total == limit:
                del self.limits[overdue_date]
        return self.by_carrying_bill[bill_date]


def _never_given_back(bills: dict[BillKey, BillAmounts]) -> dict[BillKey, dict[BillKey, int]]:
    """For each late line: the lowest that the running total for its overdue bill has been since."""
    running: Counter[BillKey] = Counter()
    for bill in bills.values():
        running.update(bill.late_cents)
    lowest = dict(running)
    limits: dict[BillKey, dict[BillKey, int]] = defaultdict(dict)
    for bill_date in sorted(bills, key=oldest_first, reverse=True):
        for overdue_date, cents in bills[bill_date].late_cents.items():
            lowest[overdue_date] = min(lowest[overdue_date], running[overdue_date])
            limits[bill_date][overdue_date] = lowest[overdue_date]
            running[overdue_date] -= cents
    return limits
