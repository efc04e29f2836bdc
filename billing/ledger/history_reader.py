"""Reads an account's history from its bills, ledger and disputes."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Exists, OuterRef

from billing.ledger.allocation import Receipt
from billing.ledger.history import (
    BillAmounts,
    DisputedAmount,
    History,
    PaymentReversal,
    Payout,
    Waiver,
    WriteOff,
)
from billing.ledger.late_rates import late_rates_of
from billing.models import Bill, BillLine, Dispute, DisputedLine, Kind, Posting, UpheldPart
from billing.models.ledger import CHARGES
from billing.models.replacements import replacement_dates
from billing.periods import BillKey, OpeningKey, overdue_key_of
from billing.schedule import next_period
from common.dates import ONE_DAY
from customers.billing_settings import settings_on
from customers.models import Account


def history_of(account: Account, *, as_of: date = date.max) -> History:
    """With `as_of`, it leaves out whatever is dated after that day, including a reversal."""
    return _HistoryReader(account, as_of).read()


@dataclass(frozen=True, slots=True)
class _Entry:
    """The fields of a ledger entry that matter here. Thousands of model instances would be slow to make."""

    id: int
    kind: str
    day: date
    amount_cents: int
    bill_date: date | None
    invoice: str
    reverses_id: int | None
    accrued_through: date | None
    is_from_dispute: bool


class _HistoryReader:
    def __init__(self, account: Account, as_of: date) -> None:
        self.account = account
        self.as_of = as_of
        self.history = History(replacements=replacement_dates(account))
        self.opening_by_number: dict[str, OpeningKey] = {}
        self.opening_by_date: dict[date, OpeningKey] = {}

        ledger = account.ledger.filter(day__lte=as_of).exclude(kind__in=[Posting.BILL, Posting.OPENING])
        ledger = ledger.annotate(is_from_dispute=Exists(Dispute.objects.filter(credit=OuterRef("pk"))))
        rows = ledger.order_by("pk").values(*_Entry.__dataclass_fields__)
        self.entries = {row["id"]: _Entry(**row) for row in rows}
        # By the entry that each reverses.
        self.reversals = {entry.reverses_id: entry for entry in self.entries.values() if entry.reverses_id}
        # By entry, the date of the bill that has it as a line.
        self.shown_on: dict[int, date] = {}

    def read(self) -> History:
        self._read_bills()
        if self.history.bills:
            self._read_late_lines()
            self._read_posted_lines()
        for entry in self.entries.values():
            self._read_entry(entry)
        self._read_late_rates()
        if self.history.bills:
            self._read_waivers()
            if self.account.disputes.exists():
                self._read_disputes()
        return self.history

    def _read_bills(self) -> None:
        bills = Bill.including_opening.filter(account=self.account, void=None, bill_date__lte=self.as_of)
        fields = ("number", "is_opening", "bill_date", "due_date", "total_cents", "late_charged_through")
        for row in bills.order_by("bill_date", "number").values_list("pk", *fields, named=True):
            bill = BillAmounts(row.bill_date, row.due_date, row.total_cents, total_cents=row.total_cents)
            key: BillKey = row.bill_date
            if row.is_opening:
                key = OpeningKey(row.bill_date, row.number)
                self.opening_by_number[row.number.upper()] = key
                self.opening_by_date.setdefault(row.bill_date, key)
                bill.late_charged_through = (
                    row.late_charged_through or self.account.first_billed_day - ONE_DAY
                )
            self.history.bills[key] = bill
            self.history.bill_ids[key] = row.pk

    def _read_late_rates(self) -> None:
        """An opening item takes the first bill's, even before that is issued."""
        history = self.history
        late_rates = late_rates_of(self.account)
        if late_rates:
            history.first_late_rate = late_rates[min(late_rates)]
        elif history.bills or history.payouts:
            first_bill_date = next_period(self.account).bill_date
            history.first_late_rate = settings_on(self.account, first_bill_date).late_rate or Decimal(0)
        for key, bill in history.bills.items():
            bill.late_daily_rate = history.first_late_rate if isinstance(key, OpeningKey) else late_rates[key]

    def _read_late_lines(self) -> None:
        lines = BillLine.objects.filter(
            bill__account=self.account, bill__bill_date__lte=self.as_of, kind=Kind.LATE
        )
        rows = lines.order_by().values_list("bill__bill_date", "period", "charge_key", "amount_cents")
        for bill_date, period, charge_key, cents in rows:
            bill = self.history.bills[bill_date]
            bill.cents -= cents
            bill.late_cents[overdue_key_of(period, charge_key)] += cents

    def _read_posted_lines(self) -> None:
        if all(entry.kind == Posting.PAYMENT for entry in self.entries.values()):
            return
        lines = BillLine.objects.filter(entry__account=self.account, bill__bill_date__lte=self.as_of)
        rows = list(lines.order_by().values_list("entry", "bill__bill_date", "due_date"))
        self.shown_on = {entry_id: bill_date for entry_id, bill_date, _ in rows}
        for entry_id, bill_date, due_date in rows:
            entry = self.entries[entry_id]
            bill = self.history.bills[bill_date]
            if self._took_effect_already(entry):
                bill.cents -= entry.amount_cents
            elif self._is_charge(entry):
                reversal = self.reversals.get(entry.id)
                reversed_cents = -reversal.amount_cents if reversal else 0
                bill.cents -= reversed_cents
                if due_date:
                    bill.due_separately[due_date] += entry.amount_cents - reversed_cents

    def _took_effect_already(self, entry: _Entry) -> bool:
        """If so, the bill that shows it must not apply it again."""
        if entry.kind == Posting.DISPUTE_CREDIT or self._counts_from_its_day(entry):
            return True
        reversed_entry = self.entries.get(entry.reverses_id or 0)
        return reversed_entry is not None and self._is_charge(reversed_entry)

    def _is_charge(self, entry: _Entry) -> bool:
        if entry.reverses_id:
            return False
        return entry.kind in CHARGES or (entry.kind == Posting.TRANSFER and entry.amount_cents > 0)

    def _counts_from_its_day(self, entry: _Entry) -> bool:
        """A credit that is reversed before a bill shows it was never made.

        Once a bill has shown it the carrier may rely on it, so it stands and its reversal is a new charge.
        """
        is_credit = entry.kind in (Posting.CREDIT, Posting.TRANSFER) and entry.amount_cents < 0
        if not is_credit or entry.reverses_id:
            return False
        reversal = self.reversals.get(entry.id)
        return reversal is None or self.shown_on.get(entry.id) != self.shown_on.get(reversal.id)

    def _read_entry(self, entry: _Entry) -> None:
        history = self.history
        stands = not entry.reverses_id and entry.id not in self.reversals
        is_money = entry.kind in (Posting.PAYMENT, Posting.DISPUTE_CREDIT) and not entry.is_from_dispute
        if (stands and is_money) or self._counts_from_its_day(entry):
            credit_id = None if is_money else entry.id
            receipt = Receipt(entry.day, -entry.amount_cents, self._named_by(entry), credit_id=credit_id)
            history.receipts.append(receipt)
        elif stands and entry.kind == Posting.PAYOUT:
            history.payouts.append(
                Payout(entry.day, entry.amount_cents, self._payments_reversed_after(entry))
            )
        elif stands and entry.kind == Posting.WRITE_OFF:
            last_late_day = entry.accrued_through or date.min
            write_off = WriteOff(entry.day, -entry.amount_cents, self._named_by(entry), last_late_day)
            history.write_offs.append(write_off)
        elif entry.kind == Posting.RECOVERY:
            history.posted_recoveries[entry.day] += entry.amount_cents

    def _named_by(self, entry: _Entry) -> BillKey | None:
        if entry.invoice:
            return self.opening_by_number.get(entry.invoice.upper())
        if entry.bill_date is None:
            return None
        bill_date = self.history.replacements.get(entry.bill_date, entry.bill_date)
        if bill_date in self.history.bills:
            return bill_date
        return self.opening_by_date.get(bill_date, bill_date)

    def _payments_reversed_after(self, payout: _Entry) -> tuple[PaymentReversal, ...]:
        reversals = []
        for payment_id, reversal in self.reversals.items():
            if reversal.kind == Posting.PAYMENT and payment_id < payout.id < reversal.id:
                reversals.append(PaymentReversal(reversal.day, reversal.amount_cents))
        return tuple(reversals)

    def _read_waivers(self) -> None:
        waivers = self.account.waivers.filter(day__lte=self.as_of).select_related("bill")
        for waiver in waivers:
            if waiver.canceled is None or waiver.canceled > self.as_of:
                self.history.waivers.setdefault(waiver.bill.key, []).append(Waiver(waiver.day, waiver.cents))

    def _read_disputes(self) -> None:
        history = self.history
        items = DisputedLine.objects.filter(
            dispute__account=self.account,
            dispute__bill__void=None,
            dispute__bill__bill_date__lte=self.as_of,
            dispute__opened__lte=self.as_of,
        )
        items = items.select_related("dispute", "line__bill").prefetch_related("changes", "parts")
        items = items.defer("line__bill__particulars", "line__bill__terms")
        for item in items.order_by("dispute__resolved", "dispute", "pk"):
            resolved = item.dispute.resolved
            if resolved and resolved > self.as_of:
                history.disputed += self._disputed_amounts(item, until=None)
                continue
            history.disputed += self._disputed_amounts(item, until=resolved)
            for part in item.parts.all():
                if not part.was_never_billed:
                    add_upheld_part(history, part)
                elif part.means == UpheldPart.Means.CREDIT:
                    history.bills[item.line.bill.key].late_cents[item.line.overdue_key] -= part.cents

    def _disputed_amounts(self, item: DisputedLine, *, until: date | None) -> list[DisputedAmount]:
        line = item.line
        if line.entry_id in self.reversals and not item.credited_cents:
            return []
        overdue = line.overdue_key if line.kind == Kind.LATE else None
        amounts = []
        for change in item.dated_amounts():
            if change.day <= self.as_of:
                amounts.append(DisputedAmount(line.bill.key, change.cents, change.day, until, overdue))
        return amounts


def add_upheld_part(history: History, part: UpheldPart) -> Receipt:
    """Adds it as a credit on the disputed bill. The amount is put back wherever it was taken off before."""
    line = part.item.line
    key = line.bill.key
    bill = history.bills[key]
    is_pending = False
    correcting_date = history.replacements.get(part.day, part.day)
    if part.means != UpheldPart.Means.CREDIT:
        if part.was_never_billed:
            bill.cents += part.cents
        elif correcting_date in history.bills:
            history.bills[correcting_date].cents += part.cents
            since = max(part.day, part.disputed_date)
            history.disputed.append(DisputedAmount(key, -part.cents, since, part.item.dispute.resolved))
        else:
            is_pending = True
    credit = Receipt(
        day=part.day,
        cents=part.cents,
        names=key,
        forgives_after=part.late_given_back_from,
        due_date=line.due_date or bill.due_date,
        is_pending=is_pending,
    )
    history.receipts.append(credit)
    return credit
