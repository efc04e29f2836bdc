"""What has happened to an account's money, as plain values."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from billing.ledger.allocation import Receipt


@dataclass
class BillAmounts:
    bill_date: date
    due_date: date
    # Without its late lines, the dispute credits that it shows, and any charge that was reversed.
    cents: int
    late_daily_rate: Decimal = Decimal(0)
    # The parts of that amount which have their own due dates.
    due_separately: Counter[date] = field(default_factory=Counter)
    # Its late lines, less what disputes credited on them, by the date of the overdue bill.
    late_cents: Counter[date] = field(default_factory=Counter)


@dataclass(frozen=True)
class DisputedAmount:
    """In dispute from `since` until the day before `until`. A negative one lowers an earlier one."""

    bill_date: date
    cents: int
    since: date
    until: date | None = None
    # For a late line, the date of the overdue bill.
    overdue_date: date | None = None

    def is_open_on(self, day: date) -> bool:
        return self.since <= day and (self.until is None or day < self.until)


@dataclass(frozen=True)
class PaymentReversal:
    day: date
    cents: int


@dataclass(frozen=True)
class Payout:
    day: date
    cents: int
    # Of the payments that the account had when the payout was made.
    reversals: tuple[PaymentReversal, ...] = ()


@dataclass
class History:
    # By bill date.
    bills: dict[date, BillAmounts] = field(default_factory=dict)
    # Reversed payments are left out. Dispute credits are in the order that they were decided.
    receipts: list[Receipt] = field(default_factory=list)
    disputed: list[DisputedAmount] = field(default_factory=list)
    payouts: list[Payout] = field(default_factory=list)
    # For a payout that is owed again before the first bill. A later one takes the latest bill's.
    first_late_rate: Decimal = Decimal(0)
    # For a void bill whose replacement has another date, that date.
    replacements: dict[date, date] = field(default_factory=dict)
