"""Late charges that a draft offers to waive: those on an amount that a correction shows was never owed."""

from collections import Counter
from dataclasses import dataclass
from datetime import date

from billing.bills.drafts import Draft
from billing.ledger.history_reader import history_of
from billing.ledger.late_charges import late_cents, waived_cents, withheld_part
from billing.ledger.replay import replay
from billing.models import Bill, Kind
from common.money import from_cents


@dataclass(frozen=True)
class WaiverOffer:
    bill: Bill
    credited_cents: int
    late_cents: int

    @property
    def amount(self) -> str:
        """As a form takes it."""
        return str(from_cents(self.late_cents))


def waiver_offers(draft: Draft) -> list[WaiverOffer]:
    corrected: Counter[date] = Counter()
    for line in draft.lines:
        if line.kind == Kind.ADJUSTMENT:
            corrected[line.period] += line.amount_cents
    credited = -corrected
    if not credited:
        return []
    account = draft.bill.account
    through = draft.bill.bill_date
    history = history_of(account)
    debts_by_bill = replay(history).debts
    offers = []
    for bill in account.bills.filter(bill_date__in=credited).order_by("bill_date"):
        debts = debts_by_bill.get(bill.bill_date, [])
        never_paid = withheld_part(debts, credited[bill.bill_date])
        waived = waived_cents(debts, history.waivers.get(bill.bill_date, ()), through)
        cents = late_cents(never_paid, through) - waived
        if cents > 0:
            offers.append(WaiverOffer(bill, credited[bill.bill_date], cents))
    return offers
