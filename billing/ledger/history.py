"""What has happened to an account's money, as plain values."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from billing.ledger.allocation import Receipt
from billing.periods import BillKey


@dataclass
class BillAmounts:
    bill_date: date
    due_date: date
    # Without its late lines, the credits in it that counted from their own day, and any charge that was reversed.
    cents: int
    late_daily_rate: Decimal = Decimal(0)
    # The parts of that amount which have their own due dates.
    due_separately: Counter[date] = field(default_factory=Counter)
    # Its late lines, less what disputes credited on them, by the overdue bill.
    late_cents: Counter[BillKey] = field(default_factory=Counter)
    # As printed.
    total_cents: int = 0
    # For an opening item.
    late_charged_through: date = date.min


@dataclass(frozen=True)
class DisputedAmount:
    """In dispute from `since` until the day before `until`. A negative one lowers an earlier one."""

    bill_date: BillKey
    cents: int
    since: date
    until: date | None = None
    # For a late line, the overdue bill.
    overdue_date: BillKey | None = None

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


@dataclass(frozen=True)
class WriteOff:
    day: date
    cents: int
    names: BillKey | None
    last_late_day: date


@dataclass(frozen=True)
class Waiver:
    day: date
    cents: int


@dataclass
class History:
    bills: dict[BillKey, BillAmounts] = field(default_factory=dict)
    # Reversed payments are left out. Dispute credits are in the order that they were decided.
    receipts: list[Receipt] = field(default_factory=list)
    disputed: list[DisputedAmount] = field(default_factory=list)
    payouts: list[Payout] = field(default_factory=list)
    # For a payout that is owed again before the first bill. A later one takes the latest bill's.
    first_late_rate: Decimal = Decimal(0)
    # For a void bill whose replacement has another date, that date.
    replacements: dict[date, date] = field(default_factory=dict)
    bill_ids: dict[BillKey, int] = field(default_factory=dict)
    write_offs: list[WriteOff] = field(default_factory=list)
    # By the overdue bill, oldest first.
    waivers: dict[BillKey, list[Waiver]] = field(default_factory=dict)
    # What the ledger has as recovered so far, by day. The replay says what it should have.
    posted_recoveries: Counter[date] = field(default_factory=Counter)
